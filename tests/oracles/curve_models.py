"""Random models with curves, and their optima by enumeration in exact fractions.

Integers are enumerated. The one continuous variable x is only ever the argument of curves of its own, so the best x is
a bound, a corner of a curve, or just short of a jump.
"""

import itertools
import operator
from fractions import Fraction
from random import Random

UNITS = [Fraction(1), Fraction(1), Fraction(1, 10), Fraction(1, 10**7), Fraction(1, 1000), Fraction(10**4), 10**8]
COMPARISONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq, "<": operator.lt, "!=": operator.ne}


def height(points, place):
    """The curve, read naively from its definition."""
    lines = [(left, right) for left, right in itertools.pairwise(points) if left[0] != right[0]]
    if place == points[-1][0]:
        return points[-1][1]
    (x0, y0), (x1, y1) = next((line for line in lines if place < line[1][0]), lines[-1])
    return y0 + (y1 - y0) * (place - x0) / (x1 - x0)


def number(value):
    return f"({float(value)!r})"


def random_units(random):
    """Units for x and y. Slopes from 1e15 on would be refused."""
    x_unit = random.choice(UNITS)
    return x_unit, random.choice([unit for unit in UNITS if unit / x_unit < 10**12])


def random_points(random, x_unit=1, y_unit=1):
    places = sorted(Fraction(place, 2) for place in random.sample(range(-8, 13), random.randint(2, 5)))
    shape = random.choice(["convex", "concave", "rising", "any", "any"])
    slopes = [random.randint(0 if shape == "rising" else -3, 3) for _ in places[1:]]
    if shape in ("convex", "concave"):
        slopes.sort(reverse=shape == "concave")
    points = [(places[0], Fraction(random.randint(-4, 4)))]
    for place, slope in zip(places[1:], slopes, strict=True):
        points.append((place, points[-1][1] + slope * (place - points[-1][0])))
        if shape in ("rising", "any") and place != places[-1] and random.random() < 0.5:
            points.append((place, points[-1][1] + random.randint(1 if shape == "rising" else -5, 5)))
    return [(x * x_unit, y * y_unit) for x, y in points]


def curve_text(argument, points):
    return f"piecewise({argument}, {', '.join(f'({number(x)}, {number(y)})' for x, y in points)})"


class IntegerCurveModel:
    """Curves of integers, nested in each other and in other terms. Every form of it is exact."""

    def __init__(self, seed):
        self.random = random = Random(seed)
        self.ranges = {"m": range(random.randint(-4, 0), random.randint(1, 6)), "n": range(5), "z": range(2)}
        self.unit = random.choice(UNITS[:-1])
        self.maximize = random.random() < 0.5
        goal_text, self.goal = self.expression(3)
        conditions = [self.condition() for _ in range(random.randint(0, 2))]
        self.conditions = [holds for _, holds in conditions]
        lines = [f"var {name} integer >= {span[0]}, <= {span[-1]}" for name, span in self.ranges.items()]
        lines.append(f"{'maximize' if self.maximize else 'minimize'} goal = {number(self.unit)} * ({goal_text})")
        lines += [f"constraint rule{n}: {text}" for n, (text, _) in enumerate(conditions)]
        self.text = "\n".join([*lines, "let everything = m + n + z"])

    def expression(self, depth):
        random = self.random
        if depth == 0:
            a, b = Fraction(random.randint(-3, 4), random.choice([1, 1, 2])), random.randint(-1, 1)
            return f"({number(a)} * m + {number(b)} * n)", lambda at: a * at["m"] + b * at["n"]
        text, value = self.expression(random.randint(0, depth - 1))
        kind = random.choice(["curve"] * 4 + ["sum", "max", "switch"])
        if kind == "curve":
            # The units of a curve and of the one inside it multiply, so an outer one keeps to moderate ones.
            x_unit, y_unit = (random.choice(UNITS[:3] if "piecewise" in text else UNITS) for _ in "xy")
            y_unit = min(y_unit, 10**11 * x_unit)
            points = random_points(random, x_unit, y_unit)
            curve = curve_text(f"{number(x_unit)} * {text}", points)
            return f"({curve} / {number(y_unit)})", lambda at: height(points, x_unit * value(at)) / y_unit
        if kind == "switch":
            return f"(z * {text})", lambda at: at["z"] * value(at)
        other_text, other = self.expression(depth - 1)
        if kind == "max":
            return f"max({text}, {other_text})", lambda at: max(value(at), other(at))
        return f"({text} - {other_text})", lambda at: value(at) - other(at)

    def condition(self):
        random = self.random
        text, value = self.expression(2)
        symbol = random.choice(list(COMPARISONS))
        limit = value({name: random.choice(span) for name, span in self.ranges.items()}) + random.choice([0, 0, 0, 1])
        is_switched = random.random() < 0.3

        def holds(at):
            return (is_switched and not at["z"]) or COMPARISONS[symbol](value(at), limit)

        return f"{'z => ' if is_switched else ''}{text} {symbol} {number(limit)}", holds

    def optimum(self):
        plans = (dict(zip(self.ranges, values, strict=True)) for values in itertools.product(*self.ranges.values()))
        values = [self.goal(at) for at in plans if all(holds(at) for holds in self.conditions)]
        return float(self.unit * (max if self.maximize else min)(values)) if values else None


class ContinuousCurveModel:
    """The sum of two curves of a continuous x, perhaps with a limit on a third."""

    def __init__(self, seed):
        random = Random(seed)
        self.x_unit, self.unit = random_units(random)
        self.low, self.high = (Fraction(end, 2) * self.x_unit for end in sorted(random.sample(range(-10, 15), 2)))
        self.sign = random.choice([1, -1])
        self.costs = [random_points(random, self.x_unit, self.unit) for _ in range(random.randint(1, 2))]
        self.limited = random_points(random, self.x_unit, self.unit) if random.random() < 0.5 else None
        total = " + ".join(curve_text("x", points) for points in self.costs)
        lines = [f"{'minimize' if self.sign > 0 else 'maximize'} goal = {total}"]
        if random.random() < 0.5:
            lines.append(f"var x >= {number(self.low)}, <= {number(self.high)}")
        else:
            lines.append(f"var x  constraint span: {number(self.low)} <= x <= {number(self.high)}")
        if self.limited:
            self.limit = height(self.limited, (self.low + self.high) / 2) + self.unit * Fraction(1, 7)
            lines.append(f"constraint budget: {curve_text('x', self.limited)} <= {number(self.limit)}")
        self.text = "\n".join(lines)

    def optimum(self):
        """The best value that can be approached, which a margin misses by a little."""
        corners = {self.low, self.high, *(x for points in (*self.costs, self.limited or []) for x, _ in points)}
        for (x0, y0), (x1, y1) in itertools.pairwise(self.limited or []):
            if y0 != y1:
                corners.add(x0 + (self.limit - y0) * (x1 - x0) / (y1 - y0))
        places = [x - shift for x in corners for shift in (0, self.x_unit * Fraction(1, 10**15))]
        places = [x for x in places if self.low <= x <= self.high]
        if self.limited:
            places = [x for x in places if height(self.limited, x) <= self.limit]
        totals = [sum(height(points, x) for points in self.costs) for x in places]
        return float((min if self.sign > 0 else max)(totals))
