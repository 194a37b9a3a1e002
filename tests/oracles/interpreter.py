"""A deliberately naive interpreter: nested loops and dicts. It shares only the parser with the product."""

import math
import operator

from cmsdsl.base.errors import Source
from cmsdsl.syntax import nodes
from cmsdsl.syntax.parser import parse_statements

COMPARE = {
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}  # fmt: skip
ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "mod": operator.mod}


class AbsentError(Exception):
    """What `??` can make good."""


class WrongError(Exception):
    pass


class Interpreter:
    """`known` maps each name to {key: value}, where a set is a list of tuples. Indices must be named."""

    def __init__(self, text, known):
        statements, errors = parse_statements(Source("model", text))
        assert not errors, str(errors[0])
        self.known = dict(known)
        self.rows = []
        for entry in statements:
            if isinstance(entry, nodes.Constraint):
                left, right = entry.body.operands
                self.rows += [self.value(left, env) - self.value(right, env) for env in self.loop(entry.index, {})]
            elif entry.body is not None:
                self.known[entry.name] = {
                    tuple(env.values()): self.value(entry.body, env) for env in self.loop(entry.index, {})
                }

    def loop(self, clauses, env):
        if not clauses:
            yield env
            return
        clause, *rest = clauses
        members = self.value(clause.members, env)
        for item in clause.pattern:  # a slice is evaluated even if the set is empty
            if not item.names - env.keys() - self.known.keys():
                self.value(item, env)
        for member in members:
            inner = dict(env)
            for item, label in zip(clause.pattern, member, strict=True):
                name = nodes.bare_name(item)
                if name and name not in inner:
                    inner[name] = label
                elif self.value(item, inner) != label:
                    break
            else:
                if clause.condition is None or self.value(clause.condition, inner):
                    yield from self.loop(rest, inner)

    def key(self, node, env):
        return tuple(self.value(item, env) for item in nodes.items_of(node))

    def generated(self, node, env, evaluate):
        try:
            return [evaluate(node.body, inner) for inner in self.loop(node.clauses, env)]
        except AbsentError as error:
            raise WrongError from error  # `??` does not reach into a generator

    def value(self, node, env):
        return getattr(self, type(node).__name__.lower() + "_")(node, env)

    def values(self, node, env):
        return [self.value(operand, env) for operand in node.operands]

    def number_(self, node, env):
        return node.value

    def text_(self, node, env):
        return node.label

    def reference_(self, node, env):
        if node.name in env:
            return env[node.name]
        key = tuple(self.values(node, env))
        if key not in self.known[node.name]:
            raise AbsentError
        return self.known[node.name][key]

    def sum_(self, node, env):
        result, *rest = self.values(node, env)
        for symbol, operand in zip(node.operators, rest, strict=True):
            if isinstance(result, list):
                result = [a + b for a in result for b in operand]
            else:
                result = ARITHMETIC[symbol](result, operand)
        return result

    product_ = sum_

    def negative_(self, node, env):
        return -self.value(node.operands[0], env)

    def comparison_(self, node, env):
        left = self.value(node.operands[0], env)
        for symbol, operand in node.links():
            right = self.value(operand, env)
            if not COMPARE[symbol](left, right):
                return False
            left = right
        return True

    def and_(self, node, env):
        return all(self.value(operand, env) for operand in node.operands)

    def or_(self, node, env):
        return any(self.value(operand, env) for operand in node.operands)

    def not_(self, node, env):
        return not self.value(node.operands[0], env)

    def membership_(self, node, env):
        return self.key(node.operands[0], env) in self.value(node.operands[1], env)

    def choice_(self, node, env):
        return self.value(node.operands[1 if self.value(node.operands[0], env) else 2], env)

    def fallback_(self, node, env):
        for operand in node.operands[:-1]:
            try:
                return self.value(operand, env)
            except AbsentError:
                continue
        return self.value(node.operands[-1], env)

    def range_(self, node, env):
        low, high = self.values(node, env)
        return [(n,) for n in range(int(low), int(high) + 1)]

    def setliteral_(self, node, env):
        return list(dict.fromkeys(self.key(item, env) for item in node.operands))

    def setbuilder_(self, node, env):
        return list(dict.fromkeys(self.generated(node, env, self.key)))

    def setoperation_(self, node, env):
        result, *rest = self.values(node, env)
        for word, other in zip(node.operators, rest, strict=True):
            if word == "union":
                result = result + [member for member in other if member not in result]
            else:
                result = [member for member in result if (member in other) == (word == "intersect")]
        return result

    def reduction_(self, node, env):
        values = self.generated(node, env, self.value)
        if not values and node.function in ("min", "max"):
            raise AbsentError
        return {"sum": sum, "prod": math.prod, "min": min, "max": max, "any": any, "all": all}[node.function](values)

    def call_(self, node, env):
        arguments, function = self.values(node, env), node.function
        if function in ("min", "max", "abs"):
            return {"min": min, "max": max, "abs": abs}[function](*arguments)
        members = [member[-1] for member in arguments[-1]]
        if function == "size":
            return len(members)
        if function in ("first", "last"):
            place = 0 if function == "first" else len(members) - 1
        elif arguments[0] not in members:
            raise AbsentError
        else:
            place = members.index(arguments[0]) + {"ord": 0, "prev": -1, "next": 1}[function]
        if not 0 <= place < len(members):
            raise AbsentError
        return place + 1 if function == "ord" else members[place]
