"""Random models with variables that pick members, variable subscripts and `alldifferent`.

Each expression is made twice, as text and as a Python function of a plan, so the optimum can be enumerated.
"""

import operator
from itertools import product
from typing import NamedTuple

CELLS = ("north", "south", "east")
DECLARATIONS = {
    "a": ("in Cells", CELLS),
    "b": ("in Cells", CELLS),
    "c": ('in Cells except {"south"}', ("north", "east")),
    "lot": ("in {7, 0, 2}", (7, 0, 2)),
    "s": ("in Spots", (1, 2, 3)),
    "u": ("in Spots", (1, 2, 3)),
    "k": ("integer >= -1, <= 3", (-1, 0, 1, 2, 3)),
    "wide": ("integer >= 0, <= 1000000  constraint narrow: wide <= 2", (0, 1, 2)),
    "z": ("binary", (0, 1)),
}
RELATIONS = {"==": operator.eq, "!=": operator.ne, "<=": operator.le, "<": operator.lt, ">": operator.gt}


class Piece(NamedTuple):
    text: str
    at: object


def variable(name):
    return Piece(name, operator.itemgetter(name))


def constant(value):
    return Piece(f'"{value}"' if isinstance(value, str) else f"({value!r})", lambda plan: value)


def built(template, function, *parts):
    return Piece(template.format(*(p.text for p in parts)), lambda plan: function(*(p.at(plan) for p in parts)))


def stock(key, spot):
    """`stock[key] ?? 0`, where `stock` is a `let` that depends on a variable."""
    return key * spot - (key == 2) if key in (1, 2, 3) else 0


class PickingModel:
    """`scale` multiplies the prices, and nothing else."""

    def __init__(self, random, scale):
        self.random, self.scale = random, scale
        self.names = {random.choice("abc"), random.choice("su"), *random.sample(sorted(DECLARATIONS), 3)}
        self.stocked = min(self.names & {"s", "u"})
        self.price = {spot: self._price() for spot in (1, 2, 3)}
        self.rent = {cell: self._price() for cell in CELLS}
        self.distance = {pair: self._price() for pair in product((1, 2, 3), repeat=2)}
        self.fit = {pair: random.randint(0, 1) for pair in product(CELLS, (1, 2, 3))}
        self.home = {spot: random.choice(CELLS) for spot in (1, 2, 3)}
        self.after = {spot: random.randint(1, 3) for spot in (1, 2, 3)}
        self.sparse = {key: self._price() for key in random.sample([0, 1, 2, 3, 7], 3)}
        self.conditions = [self.condition(2) for _ in range(random.randint(0, 2))]
        self.objective = built("{} + {} - {}", lambda x, y, z: x + y - z, *(self.money(2) for _ in range(3)))

    def _price(self):
        return self.random.randint(-20, 90) * self.scale

    def _one_of(self, *makers):
        return self.random.choice(makers)()

    def _variable(self, *names):
        return variable(self.random.choice(sorted(self.names.intersection(names))))

    def cell(self, depth):
        if not depth or self.random.random() < 0.5:
            return self._variable("a", "b", "c")
        return self._one_of(
            lambda: constant(self.random.choice(CELLS)),
            lambda: built("home[{}]", self.home.get, self.spot(depth - 1)),
            lambda: self._choice(self.cell, depth),
            lambda: built('(next({}, Cells) ?? "north")', lambda c: CELLS[CELLS.index(c) - 2], self.cell(depth - 1)),
        )

    def spot(self, depth):
        if not depth or self.random.random() < 0.5:
            return self._variable("s", "u")
        return self._one_of(
            lambda: constant(self.random.randint(1, 3)),
            lambda: built("(4 - {})", lambda spot: 4 - spot, self.spot(0)),
            lambda: built("after[{}]", self.after.get, self.spot(depth - 1)),
            lambda: built("(after[{}] ?? 2)", lambda n: self.after.get(n, 2), self.whole(depth - 1)),
            lambda: built("ord({}, Cells)", lambda cell: CELLS.index(cell) + 1, self.cell(depth - 1)),
            lambda: built("(4 - after[{}])", lambda spot: 4 - self.after[spot], self.spot(0)),
            lambda: built("max({}, {})", max, self.spot(0), self.spot(0)),
        )

    def whole(self, depth):
        if not depth or self.random.random() < 0.4:
            return self._variable("lot", "s", "u", "k", "wide", "z")
        return self._one_of(
            lambda: constant(self.random.randint(-1, 3)),
            lambda: self.spot(depth),
            lambda: built("({} + {})", operator.add, self.whole(depth - 1), self.whole(depth - 1)),
            lambda: built("(2 * {} - 1)", lambda n: 2 * n - 1, self.whole(depth - 1)),
            lambda: built("({})", int, self.condition(depth - 1)),
            lambda: built("(stock[{}] ?? 0)", stock, self.whole(depth - 1), variable(self.stocked)),
        )

    def _choice(self, make, depth):
        parts = self.condition(depth - 1), make(depth - 1), make(depth - 1)
        return built("(if {} then {} else {})", lambda holds, first, second: first if holds else second, *parts)

    def money(self, depth):
        return self._one_of(
            lambda: built("price[{}]", self.price.get, self.spot(depth)),
            lambda: built("rent[{}]", self.rent.get, self.cell(depth)),
            lambda: built("distance[{}, {}]", lambda *key: self.distance[key], self.spot(depth), self.spot(depth)),
            lambda: self._with_fallback(depth),
            lambda: built("{} * ({})", operator.mul, constant(self._price()), self.condition(depth)),
            lambda: built("{} * {}", operator.mul, constant(self._price()), self.whole(depth)),
        )

    def _with_fallback(self, depth):
        parts = self.whole(depth), self.spot(depth - 1)
        return built("(sparse[{}] ?? price[{}])", lambda n, spot: self.sparse.get(n, self.price[spot]), *parts)

    def _comparison(self, make, depth, symbols):
        symbol = self.random.choice(symbols)
        return built(f"({{}} {symbol} {{}})", RELATIONS[symbol], make(depth), make(depth))

    def _all_different(self, make, depth):
        parts = [make(depth) for _ in range(self.random.randint(2, 3))]
        template = f"alldifferent({', '.join(['{}'] * len(parts))})"
        return built(template, lambda *values: len(set(values)) == len(values), *parts)

    def condition(self, depth):
        inner = max(depth - 1, 0)
        makers = [
            lambda: self._comparison(self.cell, depth, ["==", "!="]),
            lambda: self._comparison(self.whole, depth, sorted(RELATIONS)),
            lambda: built("({} == {})", operator.eq, self.whole(0), constant(self.random.randint(-1, 3))),
            lambda: built('({} in {{"east", "north"}})', lambda cell: cell != "south", self.cell(inner)),
            lambda: built("({} not in {{0, 2, 3}})", lambda n: n not in (0, 2, 3), self.whole(inner)),
            lambda: built("fit[{}, {}]", lambda *key: self.fit[key], self.cell(inner), self.spot(inner)),
            lambda: built("(price[{}] <= price[2])", lambda spot: self.price[spot] <= self.price[2], self.spot(inner)),
            lambda: self._all_different(self.random.choice([self.cell, self.spot, self.whole]), inner),
        ]
        if depth:
            makers += [
                lambda: built("(not {})", operator.not_, self.condition(inner)),
                lambda: built("({} => {})", lambda p, q: not p or q, self.condition(inner), self.condition(inner)),
            ]
        return self._one_of(*makers)

    @property
    def text(self):
        lines = [
            'set Cells = {"north", "south", "east"}  set Spots = 1..3  set Some',
            "param price[Spots]  param rent[Cells]  param distance[Spots, Spots]  param fit[Cells, Spots] binary",
            "param home[Spots] in Cells  param after[Spots]  param sparse[Some]",
            *(f"var {name} {DECLARATIONS[name][0]}" for name in sorted(self.names)),
            f"let stock[n in 1..3] = n * {self.stocked} - (n == 2)",
            *(f"constraint c{number}: {piece.text}" for number, piece in enumerate(self.conditions)),
            f"minimize cost = {self.objective.text}",
        ]
        return "\n".join(lines)

    @property
    def data(self):
        tables = ("price", "rent", "distance", "fit", "home", "after", "sparse")
        return {"Some": sorted(self.sparse), **{name: getattr(self, name) for name in tables}}

    def plans(self):
        names = sorted(self.names)
        for values in product(*(DECLARATIONS[name][1] for name in names)):
            yield dict(zip(names, values, strict=True))

    def allows(self, plan):
        return all(piece.at(plan) for piece in self.conditions)

    def optimum(self):
        """None if no plan is allowed."""
        return min((self.objective.at(plan) for plan in self.plans() if self.allows(plan)), default=None)
