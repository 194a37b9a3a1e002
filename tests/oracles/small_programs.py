"""Small linear programs in whole numbers, written as models in units from tiny to huge. The oracles see no units."""

from itertools import product

import numpy as np
from scipy.optimize import linprog

UNITS = (1, 1, 1e-4, 0.037, 1e3, 2.5e4)
MONEY = (1, 1, 1e-3, 1e4)


class SmallProgram:
    """Row i is `matrix[i] @ x <relation> sides[i]`, with 0 <= x <= upper. Few distinct numbers make ties common."""

    def __init__(self, random, whole_columns=0, size=None):
        width, height = size or (random.randint(2, 5), random.randint(1, 5))
        most = random.choice([3, 50])
        self.is_whole = np.arange(width) < whole_columns
        self.matrix = np.array(
            [[random.choice([0, 1, 1, 1, -1]) * random.randint(1, most) for _ in range(width)] for _ in range(height)],
            dtype=float,
        )
        self.matrix[~self.matrix.any(axis=1), 0] = 1
        self.upper = np.array([random.choice([1, 2, 3] if whole else [4, 9, np.inf]) for whole in self.is_whole], float)
        self.relations = [random.choice(["<=", "<=", "<=", ">=", "=="]) for _ in range(height)]
        inside = [random.randint(0, int(min(upper, 3))) for upper in self.upper]
        room = [{"<=": 1, ">=": -1, "==": 0}[relation] * random.randint(0, 2 * most) for relation in self.relations]
        self.sides = self.matrix @ inside + room
        self.costs = [np.array([random.randint(-most, most) for _ in range(width)], dtype=float) for _ in range(2)]
        self.senses = [random.choice([1, -1]) for _ in range(2)]
        """1 to minimise, and -1 to maximise."""
        self.is_flipped = [random.random() < 0.25 for _ in range(height)]
        is_plain = random.random() < 0.3
        self.row_units = np.array([1 if is_plain else random.choice(UNITS) for _ in range(height)])
        self.units = np.array([1 if whole or is_plain else random.choice(UNITS) for whole in self.is_whole])
        self.money = 1 if is_plain else random.choice(MONEY)

    def text(self, objective_count=1):
        lines = [
            f"var x{n} {'integer' if whole else ''} >= 0, <= {float(upper * unit)!r}"
            for n, (whole, upper, unit) in enumerate(zip(self.is_whole, self.upper, self.units, strict=True))
        ]
        for n in range(objective_count):
            verb = "minimize" if self.senses[n] == 1 else "maximize"
            lines.append(f"{verb} goal{n} = {self._sum(self.costs[n] * self.money)}")
        for n, (relation, unit) in enumerate(zip(self.relations, self.row_units, strict=True)):
            activity, limit = self._sum(self.matrix[n] * unit), repr(float(self.sides[n] * unit))
            mirrored = {"<=": ">=", ">=": "<=", "==": "=="}[relation]
            formula = f"{limit} {mirrored} {activity}" if self.is_flipped[n] else f"{activity} {relation} {limit}"
            lines.append(f"constraint row{n}: {formula}")
        return "\n".join(lines)

    def _sum(self, coefficients):
        return " + ".join(f"{float(value)!r} * x{n}" for n, value in enumerate(coefficients / self.units))

    def optimum(self, sides=None, cost=None, held=None):
        """By scipy. `held` has a value or NaN for each column. None if there is no optimum."""
        sides, cost = self.sides if sides is None else sides, self.costs[0] if cost is None else cost
        signs = np.array([{"<=": 1, ">=": -1, "==": 0}[relation] for relation in self.relations])
        held = np.full(len(cost), np.nan) if held is None else held
        bounds = [(0, top) if np.isnan(at) else (at, at) for top, at in zip(self.upper, held, strict=True)]
        answer = linprog(
            self.senses[0] * cost,
            (self.matrix * signs[:, None])[signs != 0],
            (sides * signs)[signs != 0],
            self.matrix[signs == 0],
            sides[signs == 0],
            bounds,
            options={"presolve": False},  # which calls some LPs infeasible very near a change of basis
        )
        return self.senses[0] * answer.fun if answer.status == 0 else None

    def points(self):
        """Every point within the bounds, if all columns are whole."""
        return [np.array(point) for point in product(*(range(int(upper) + 1) for upper in self.upper))]

    def violations(self, point):
        excess = self.matrix @ point - self.sides
        amounts = [
            {"<=": over, ">=": -over, "==": abs(over)}[kind] for over, kind in zip(excess, self.relations, strict=True)
        ]
        return np.maximum(amounts, 0)

    def plans(self):
        return [point for point in self.points() if not self.violations(point).any()]

    def losses(self, point):
        """Both objectives, so that less is better."""
        return tuple(float(sense * cost @ point) for sense, cost in zip(self.senses, self.costs, strict=True))

    def point_of(self, solution):
        return np.array([solution[f"x{n}"] for n in range(len(self.units))]) / self.units
