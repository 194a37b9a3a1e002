"""Random nested expressions over small integer domains, as text and as exact Python functions."""

import itertools
import math
import operator
import random
from fractions import Fraction
from typing import NamedTuple

RELATIONS = {
    "<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt, "==": operator.eq, "!=": operator.ne,
}  # fmt: skip


class Term(NamedTuple):
    text: str
    at: object


def combine(template, function, *parts):
    return Term(template.format(*(p.text for p in parts)), lambda point: function(*(p.at(point) for p in parts)))


class NestedModel:
    def __init__(self, seed):
        self.random = rng = random.Random(seed)
        self.domains = {"z": range(2)}
        self.lines, self.used = ["var z binary"], []
        for name in "abc"[: rng.randint(2, 3)]:
            low = rng.randint(-4, 2)
            self.domains[name] = range(low, low + rng.randint(2, 6))
            self.declare(name, low, self.domains[name][-1])
        self.constraints = [self.condition(rng.randint(0, 2)) for _ in range(rng.randint(0, 3))]
        self.lines += [f"constraint rule{n}: {rule.text}" for n, rule in enumerate(self.constraints)]
        self.goals = [(rng.choice([1, -1]), self.goal()) for _ in range(rng.choice([1, 1, 1, 2]))]
        for number, (sign, goal) in enumerate(self.goals):
            self.lines.append(f"{'minimize' if sign > 0 else 'maximize'} goal{number} = {goal.text}")
        self.text = "\n".join(self.lines)

    def declare(self, name, low, high):
        """The same domain, as bounds, as a row, or through a term."""
        self.lines.append(
            self.random.choice(
                [
                    *[f"var {name} integer >= {low}, <= {high}"] * 3,
                    f"var {name} integer  constraint {name}_range: {low} <= {name} <= {high}",
                    f"var {name} integer  constraint {name}_near: abs(2 * {name} - {low + high}) <= {high - low}",
                ]
            )
        )

    def optima(self):
        """The value of each objective by enumeration, or None if no point is feasible."""
        points = (dict(zip(self.domains, p, strict=True)) for p in itertools.product(*self.domains.values()))
        feasible = [point for point in points if all(rule.at(point) for rule in self.constraints)]
        best = min((tuple(sign * goal.at(point) for sign, goal in self.goals) for point in feasible), default=None)
        return best and [float(sign * value) for (sign, _), value in zip(self.goals, best, strict=True)]

    def goal(self):
        total = combine("{} + {}", operator.add, self.number(3), self.number(2))
        if self.random.random() < 0.12:
            return combine("({}) / (1 + abs({}))", lambda a, b: Fraction(a) / (1 + abs(b)), total, self.number(1))
        return total

    def constant(self):
        text = self.random.choice(["1", "2", "3", "-1", "-2", "0", "0.5", "-1.5", "0.1"])
        return Term(f"({text})", lambda point: Fraction(text))

    def variable(self):
        name = self.random.choice(list(self.domains))
        return Term(name, lambda point: Fraction(point[name]))

    def over_range(self, function, reduce, body):
        """A reduction whose body is shifted by its index."""
        index, count = f"k{len(self.used)}_{self.random.randrange(10**6)}", self.random.randint(1, 3)
        left, right = self.number(body), self.variable()
        compares = function in ("any", "all")

        def at(point):
            values = [left.at(point) - k * right.at(point) for k in range(1, count + 1)]
            return reduce(value <= 1 for value in values) if compares else reduce(values)

        return Term(
            f"{function}({left.text} - {index} * {right.text}{' <= 1' * compares} for {index} in 1..{count})", at
        )

    def number(self, depth):
        rng = self.random
        if depth == 0:
            return self.constant() if rng.random() < 0.15 else self.variable()
        if self.used and rng.random() < 0.15:
            return rng.choice(self.used)  # equal terms, perhaps in opposite contexts

        def inner():
            return self.number(rng.randint(0, depth - 1))

        divisor = rng.choice([2, 3, -2, 7])
        term = rng.choice(
            [
                lambda: combine("({} + {})", operator.add, inner(), inner()),
                lambda: combine("({} - {})", operator.sub, inner(), inner()),
                lambda: combine("({} * {} + {})", lambda c, a, b: c * a + b, self.constant(), inner(), inner()),
                lambda: combine("({} * {})", operator.mul, inner(), inner()),
                lambda: combine("min({}, {})", min, inner(), inner()),
                lambda: combine("max({}, {})", max, inner(), inner()),
                lambda: combine("max({}, {}, {})", max, inner(), inner(), inner()),
                lambda: combine("abs({})", abs, inner()),
                lambda: combine(f"ceil({{}} / {divisor})", lambda a: math.ceil(Fraction(a) / divisor), inner()),
                lambda: combine(f"floor({{}} / {divisor})", lambda a: math.floor(Fraction(a) / divisor), inner()),
                lambda: combine("({})", int, self.condition(depth - 1)),
                lambda: combine(
                    "(if {} then {} else {})",
                    lambda c, a, b: a if c else b,
                    self.condition(depth - 1),
                    inner(),
                    inner(),
                ),
                lambda: self.over_range(*rng.choice([("min", min), ("max", max), ("sum", sum)]), depth - 1),
                lambda: self.over_range("prod", math.prod, 0),
            ]
        )()
        self.used.append(term)
        return term

    def condition(self, depth):
        rng, symbol = self.random, self.random.choice([*RELATIONS, "<=", ">=", "!="])
        if depth == 0 and rng.random() < 0.15:
            return Term("z", lambda point: point["z"] == 1)
        if depth == 0 or rng.random() < 0.3:
            return combine(
                f"({{}} {symbol} {{}})", RELATIONS[symbol], self.number(depth + (rng.random() < 0.5)), self.number(0)
            )

        def inner():
            return self.condition(depth - 1)

        return rng.choice(
            [
                lambda: combine("({} and {})", lambda a, b: a and b, inner(), inner()),
                lambda: combine("({} or {})", lambda a, b: a or b, inner(), inner()),
                lambda: combine("({} or {} or {})", lambda *parts: any(parts), inner(), inner(), inner()),
                lambda: combine("({} => {})", lambda a, b: not a or b, inner(), inner()),
                lambda: combine("(not {})", operator.not_, inner()),
                lambda: combine("({} == {})", operator.eq, inner(), inner()),
                lambda: combine("(if {} then {} else {})", lambda c, a, b: a if c else b, inner(), inner(), inner()),
                lambda: combine("(-2 <= {} < {})", lambda a, b: -2 <= a < b, self.number(depth - 1), self.number(0)),
                lambda: self.over_range(*rng.choice([("any", any), ("all", all)]), depth - 1),
            ]
        )()
