"""Random linear models with sparse sets, slices, lags and filters."""

import itertools
import random

DECLARATIONS = """
set N  set T  set W
set Arcs within N * N
set Uses within W * T
set Trips within W * N * T
set After[n in N] = {m for (n, m) in Arcs}
param cost[Arcs]  param weight[N]  param need[W, T]  param home[W] in N
var x[Arcs]  var y[W, T]  var z[Trips]  var u[N]
"""
SETS = {"N": "N", "T": "T", "W": "W", "Arcs": "NN", "Uses": "WT", "Trips": "WNT"}
PARAMS = {"cost": "NN", "weight": "N", "need": "WT"}
VARIABLES = {"x": "NN", "y": "WT", "z": "WNT", "u": "N"}


class IndexedModel:
    """A scope maps each bound name to the letter of its set. N and T hold integers, and W texts."""

    def __init__(self, seed):
        self.random = rng = random.Random(seed)
        self.names = (f"i{n}" for n in itertools.count())
        base = {"N": rng.sample(range(-1, 6), rng.randint(2, 5)), "T": [1, 2, 3], "W": rng.sample("abcd", 3)}

        def some(letters, share):
            members = [key for key in itertools.product(*(base[s] for s in letters)) if rng.random() < share]
            return rng.sample(members, len(members))

        self.sets = {name: [(label,) for label in labels] for name, labels in base.items()}
        self.sets |= {name: some(SETS[name], rng.choice([0.1, 0.4, 0.7])) for name in ("Arcs", "Uses", "Trips")}
        keys = {"cost": self.sets["Arcs"], "weight": some("N", 1), "need": some("WT", 0.8)}
        self.params = {name: {key: rng.randint(-3, 4) for key in keys[name]} for name in keys}
        self.params["home"] = {key: rng.choice(base["N"]) for key in some("W", 1)}
        keys = {"x": self.sets["Arcs"], "y": list(itertools.product(base["W"], base["T"]))}
        keys |= {"z": self.sets["Trips"], "u": self.sets["N"]}
        self.point = {name: {key: rng.randint(-9, 9) for key in keys[name]} for name in VARIABLES}

        self.variables = dict(VARIABLES)
        lines = [DECLARATIONS]
        for number in range(2):
            index, scope = self.clauses({}, 1)
            lines.append(f"let part{number}[{index}] = {self.linear(scope, 2)}" if scope else "")
            self.variables |= {f"part{number}": "".join(scope.values())} if scope else {}
        for number in range(2):
            index, scope = self.clauses({}, 1)
            row = f"{self.reference(VARIABLES, scope, 0)} + {self.linear(scope, 2)} + u[first(N)]"
            lines.append(f"constraint row{number}[{index}]: {row} <= {self.number(scope, 1)}")
        self.text = "\n".join(lines)

    def pick(self, *options):
        return self.random.choice(options)()

    def label(self, letter, scope, plain=0.7):
        rng = self.random
        names = [name for name in scope if scope[name] == letter]
        if not names:
            return self.pick(lambda: f"first({letter})", lambda: f"last({letter})")
        name = rng.choice(names[-2:])
        if rng.random() < plain:
            return name
        if letter == "N" and "W" in scope.values() and rng.random() < 0.5:
            return f"home[{self.label('W', scope, 1)}]"
        if letter == "W" or rng.random() < 0.3:
            return f"({rng.choice(['prev', 'next'])}({name}, {letter}) ?? {self.label(letter, {})})"
        return f"{name} {rng.choice('+-')} 1"

    def reference(self, choices, scope, depth):
        name = self.random.choice(list(choices))
        entry = f"{name}[{', '.join(self.label(letter, scope) for letter in choices[name])}]"
        return entry if self.random.random() < 0.02 else f"({entry} ?? {self.number(scope, depth - 1)})"

    def members(self, letter, scope, depth):
        options = [lambda: letter]
        if depth > 0:
            options += [
                lambda: (
                    f"({self.members(letter, scope, depth - 1)} "
                    f"{self.random.choice(['union', 'intersect', 'except'])} {self.members(letter, scope, depth - 1)})"
                ),
                lambda: f"{{{self.label(letter, scope)}, {self.label(letter, scope)}}}",
                lambda: self.comprehension(letter, scope, depth - 1),
                lambda: (
                    f"(if {self.condition(scope, 0)} then {letter} "
                    f"else {self.members(letter, scope, 0)} except {{{self.label(letter, scope)}}})"
                ),
            ]
            if letter != "W":
                options.append(lambda: f"({self.label(letter, scope)}..{self.label(letter, scope)})")
            if letter == "N":
                options.append(
                    lambda: f"After[{self.label('N', scope, 1) if self.random.random() < 0.2 else 'first(N)'}]"
                )
        return self.pick(*options)

    def comprehension(self, letter, scope, depth):
        clauses, inner = self.clauses(scope, depth)
        return f"{{{self.label(letter, inner)} for {clauses}}}"

    def clauses(self, outer, depth):
        rng, scope, written = self.random, dict(outer), []
        for _ in range(rng.choice([1, 1, 2, 2, 3]) if len(outer) < 3 else 1):
            source = rng.choice(list(SETS))
            letters, pattern, before = SETS[source], [], dict(scope)
            for letter in letters:
                if len(letters) > 1 and letter in scope.values() and rng.random() < 0.5:
                    pattern.append(
                        self.label(letter, before) if letter in before.values() else self.echo(letter, scope)
                    )
                else:
                    pattern.append(next(self.names))
                    scope[pattern[-1]] = letter
            if len(letters) == 1 and rng.random() < 0.3:
                source = self.members(source, before, depth)
            elif len(letters) == 2 and rng.random() < 0.15:
                source = " * ".join(self.members(letter, before, depth) for letter in letters)
            filters = [self.condition(scope, depth) for _ in range(rng.choice([0, 0, 1, 1, 2]))]
            written.append(
                f"({', '.join(pattern)}) in {source}" + (" where " if filters else "") + " and ".join(filters)
            )
        return ", ".join(written), scope

    def echo(self, letter, scope):
        return [name for name in scope if scope[name] == letter][-1] + self.random.choice(["", " + 1"])

    def condition(self, scope, depth):
        rng = self.random
        letter, source = rng.choice(list(scope.values()) or "N"), rng.choice(["Arcs", "Uses", "Trips"])
        options = [
            lambda: f"{self.label(letter, scope)} {rng.choice(['==', '==', '!='])} {self.label(letter, scope, 0.4)}",
            lambda: (
                f"({', '.join(self.label(s, scope) for s in SETS[source])}) "
                f"{rng.choice(['in', 'in', 'not in'])} {source}"
            ),
            lambda: f"{self.number(scope, depth)} {rng.choice(['<', '<=', '>=', '=='])} {self.number(scope, depth)}",
        ]
        if depth > 0:
            options += [
                lambda: f"{self.label(letter, scope)} in {self.members(letter, scope, depth)}",
                lambda: (
                    f"({self.condition(scope, depth - 1)} {rng.choice(['or', 'and', '=>'])} "
                    f"{self.condition(scope, depth - 1)})"
                ),
                lambda: f"-2 < {self.number(scope, depth - 1)} <= {self.number(scope, depth - 1)}",
                lambda: self.reduction(rng.choice(["any", "all"]), self.condition, scope, depth),
            ]
        return self.pick(*options)

    def reduction(self, function, body, scope, depth):
        clauses, inner = self.clauses(scope, depth - 1)
        return f"{function}({body(inner, depth - 1)} for {clauses})"

    def number(self, scope, depth):
        rng = self.random
        options = [lambda: str(rng.randint(0, 3))]
        if depth >= 0:
            options += [
                lambda: self.reference(PARAMS, scope, depth),
                lambda: f"({self.label(rng.choice('NT'), scope)})",
            ]
        if depth > 0:
            options += [
                lambda: f"({self.number(scope, depth - 1)} {rng.choice('+-*')} {self.number(scope, depth - 1)})",
                lambda: f"({self.reduction(rng.choice(['sum', 'min', 'max']), self.number, scope, depth)} ?? 1)",
                lambda: f"size({self.members(rng.choice('NTW'), scope, depth)})",
                lambda: f"(ord({self.label('N', scope)}, {self.members('N', scope, depth)}) ?? 0)",
                lambda: f"({self.condition(scope, depth - 1)})",
            ]
        return self.pick(*options)

    def linear(self, scope, depth):
        if depth == 0:
            return self.reference(self.variables, scope, 0)
        return self.pick(
            lambda: f"{self.number(scope, 1)} * {self.reference(self.variables, scope, 0)}",
            lambda: self.reduction("sum", self.linear, scope, depth),
            lambda: self.reduction("sum", self.linear, scope, depth),
            lambda: f"({self.linear(scope, depth - 1)} - {self.linear(scope, depth - 1)})",
            lambda: (
                f"(if {self.condition(scope, 1)} then {self.linear(scope, depth - 1)} else {self.number(scope, 0)})"
            ),
        )
