"""Seeded small programs whose numbers run from 1e-7 to 1e9, with optima found exactly, in fractions.

The integers are enumerated. For each choice, the best corner of the polygon of the two continuous variables is found.
"""

import itertools
import random
from fractions import Fraction


class WideModel:
    """Each row and column has a size of its own. Up to `disorder` powers of ten in each entry defeat any scaling."""

    def __init__(self, seed, disorder):
        self.random = rng = random.Random(seed)
        self.disorder = disorder
        self.integer_bounds = [rng.choice([1, 1, 3]) for _ in range(3)]
        self.exponents = [rng.randint(-4, 5), rng.randint(-4, 5), 0, 0, 0]
        self.bounds = [self.figure(exponent) for exponent in self.exponents[:2]]
        self.rows = [self.row(rng.randint(-3, 5)) for _ in range(rng.randint(2, 5))]
        self.cost = self.row(rng.randint(-2, 5))[0]

    def figure(self, exponent):
        return Fraction(self.random.randint(101, 999), 100) * Fraction(10) ** max(min(exponent, 8), -7)

    def row(self, exponent):
        """Coefficients, and a side that they may not exceed."""
        rng = self.random

        def entry(own):
            return rng.choice([-1, -1, 0, 1, 1]) * self.figure(own + rng.randint(-self.disorder, self.disorder))

        return [entry(exponent - own) for own in self.exponents], entry(exponent)

    @property
    def text(self):
        def written(coefficients):
            return " + ".join(f"({float(a)!r}) * {name}" for a, name in zip(coefficients, "xyabc", strict=True))

        lines = [f"var {name} >= 0, <= {float(most)!r}" for name, most in zip("xy", self.bounds, strict=True)]
        lines += [f"var {name} integer >= 0, <= {most}" for name, most in zip("abc", self.integer_bounds, strict=True)]
        lines += [f"constraint r{n}: {written(row)} <= {float(side)!r}" for n, (row, side) in enumerate(self.rows)]
        return "\n".join([*lines, f"minimize cost = {written(self.cost)}"])

    def optimum(self, slack=0):
        """The least cost, or None. With `slack`, each row may be exceeded by that share of its largest part."""
        costs = []
        for whole in itertools.product(*(range(most + 1) for most in self.integer_bounds)):
            corners = list(itertools.product((0, self.bounds[0]), (0, self.bounds[1])))
            corners = [corners[n] for n in (0, 1, 3, 2)]
            for coefficients, side in self.rows:
                parts = [abs(a * most) for a, most in zip(coefficients, [*self.bounds, *whole], strict=True)]
                room = side + slack * max(*parts, abs(side)) - _dot(coefficients[2:], whole)
                corners = _clipped(corners, coefficients[:2], room)
            costs += [_dot(self.cost, (*corner, *whole)) for corner in corners]
        return float(min(costs)) if costs else None


def _dot(coefficients, values):
    return sum(a * value for a, value in zip(coefficients, values, strict=True))


def _clipped(corners, coefficients, room):
    """The corners of the part of a convex polygon in which a row holds."""
    kept = []
    for here, there in zip(corners, corners[1:] + corners[:1], strict=True):
        excess_here, excess_there = _dot(coefficients, here) - room, _dot(coefficients, there) - room
        if excess_here <= 0:
            kept.append(here)
        if excess_here * excess_there < 0:
            share = excess_here / (excess_here - excess_there)
            kept.append(tuple(a + (b - a) * share for a, b in zip(here, there, strict=True)))
    return kept
