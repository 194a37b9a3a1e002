"""Random recursions, each as a model and as plain Python."""

import itertools
import math
import random
from functools import cache

PERIODS = range(1, 5)
UNITS = (1e-7, 1e-3, 1, 1, 1, 1e4, 1e9)

# In each, p is the entry before, q the one before that or another declaration's, x the decision and d the data.
STEPS = [
    ("{p} + {x} - {d}", lambda p, q, x, d: p + x - d),
    ("{p} - {q} + 2 * {x}", lambda p, q, x, d: p - q + 2 * x),
    ("0.5 * {p} + {x} - {d}", lambda p, q, x, d: 0.5 * p + x - d),
    ("{d} - {p}", lambda p, q, x, d: d - p),
    ("max(0, {p} + {x} - {d})", lambda p, q, x, d: max(0, p + x - d)),
    ("max({p}, {q}, {d}) - {x}", lambda p, q, x, d: max(p, q, d) - x),
    ("min({d}, {p} + {x})", lambda p, q, x, d: min(d, p + x)),
    ("min({d}, max(0, {p} - {d} + 2 * {x}))", lambda p, q, x, d: min(d, max(0, p - d + 2 * x))),
    ("abs({p} - {x}) - {q}", lambda p, q, x, d: abs(p - x) - q),
    ("if {p} > 0 then {p} - {x} else {d} + {x}", lambda p, q, x, d: p - x if p > 0 else d + x),
    ("({x} > 0) * {p} + {d}", lambda p, q, x, d: (x > 0) * p + d),
]
RULES = [
    ("a[t] >= 0", lambda a, d: a >= 0),
    ("a[t] <= 2 * d[t]", lambda a, d: a <= 2 * d),
    ("a[t] != d[t]", lambda a, d: a != d),
    ("a[t] > 0 or a[t] <= -d[t]", lambda a, d: a > 0 or a <= -d),
    ("true", lambda a, d: True),
]


class RecursiveModel:
    """Two chains over small integers, which may use each other. The model counts in `unit`, and Python in ones."""

    def __init__(self, seed):
        draw = random.Random(seed)
        self.unit = draw.choice(UNITS)
        self.direction = draw.choice((1, -1))
        self.is_mutual = draw.random() < 0.4
        self.steps = {"a": draw.choice(STEPS), "b": draw.choice(STEPS)}
        self.rule = draw.choice(RULES)
        self.data = {t: draw.randint(0, 3) for t in PERIODS}
        self.weights = {t: (draw.randint(-3, 3), draw.randint(-2, 2), draw.randint(-2, 2)) for t in PERIODS}
        self.sense = draw.choice(("minimize", "maximize"))

    def _reads(self, name):
        """The name and the lag of p and of q."""
        if name == "b":
            return ("b", 1), ("a", 0)
        return ("a", 1), ("b", 1) if self.is_mutual else ("a", 2)

    @property
    def text(self):
        lines = [
            "set T = 1..4",
            "var n[T] integer >= 0, <= 2",
            f"let x[t in T] = {self.unit} * n[t]",
            f"param d[t in T] = {self.unit} * ({' + '.join(f'{d} * (t == {t})' for t, d in self.data.items())})",
            f"constraint rule[t in T]: {self.rule[0]}",
        ]
        for name, (formula, _) in self.steps.items():
            p, q = (f"({other}[t - {self.direction * lag}] ?? 0)" for other, lag in self._reads(name))
            lines.append(f"let {name}[t in T] = " + formula.format(p=p, q=q, x="x[t]", d="d[t]"))
        parts = [f"{a} * a[{t}] + {b} * b[{t}] + {x} * x[{t}]" for t, (a, b, x) in self.weights.items()]
        return "\n".join([*lines, f"{self.sense} goal = ({' + '.join(parts)}) / {self.unit}"])

    def _objective(self, plan):
        @cache
        def entry(name, t):
            if t not in PERIODS:
                return 0
            p, q = (entry(other, t - self.direction * lag) for other, lag in self._reads(name))
            return self.steps[name][1](p, q, plan[t - 1], self.data[t])

        if not all(self.rule[1](entry("a", t), self.data[t]) for t in PERIODS):
            return None
        return sum(a * entry("a", t) + b * entry("b", t) + x * plan[t - 1] for t, (a, b, x) in self.weights.items())

    def optimum(self):
        """None if there is no plan."""
        values = [self._objective(plan) for plan in itertools.product(range(3), repeat=len(PERIODS))]
        best = min if self.sense == "minimize" else max
        return best((value for value in values if value is not None), default=None)


GRAPH_FORMULAS = [
    ("w[j] + sum(v[i] for (i, j) in Arcs)", sum),
    ("w[j] + (max(v[i] for (i, j) in Arcs) ?? 0)", lambda values: max(values, default=0)),
    ("w[j] + (min(v[i] for i in N where (i, j) in Arcs) ?? 0)", lambda values: min(values, default=0)),
    ("w[j] + sum(1 for i in N where v[i] > 4 and (i, j) in Arcs)", lambda values: sum(v > 4 for v in values)),
    ("w[j] + size({v[i] for (i, j) in Arcs})", lambda values: len(set(values))),
    ("w[j] + prod(v[i] mod 3 for (i, j) in Arcs)", lambda values: math.prod(v % 3 for v in values)),
]


class RandomGraph:
    """A param over the nodes of a graph, in no helpful order. Data gives some entries, and there may be a cycle."""

    def __init__(self, seed):
        draw = random.Random(seed)
        self.nodes = [f"n{number}" for number in range(draw.randint(2, 14))]
        order = draw.sample(self.nodes, len(self.nodes))
        self.arcs = [order[:2], *(pair for pair in itertools.combinations(order, 2) if draw.random() < 0.3)]
        if draw.random() < 0.3:
            self.arcs.append(draw.choices(self.nodes, k=2))
        self.arcs = list(dict.fromkeys(map(tuple, self.arcs)))
        self.weights = {node: draw.randint(0, 5) for node in self.nodes}
        self.given = {node: draw.randint(0, 9) for node in draw.sample(self.nodes, 1 + len(self.nodes) // 6)}
        formula, self.combine = draw.choice(GRAPH_FORMULAS)
        self.text = f"set N  set Arcs within N * N  param w[N]  param v[j in N] default {formula}  let r[j in N] = v[j]"
        self.data = {"N": self.nodes, "Arcs": self.arcs, "w": self.weights, "v": self.given}

    def values(self):
        """None if there is a cycle."""
        known = dict(self.given)
        for _ in self.nodes:
            for node in self.nodes:
                sources = [i for i, j in self.arcs if j == node]
                if node not in known and all(source in known for source in sources):
                    known[node] = self.weights[node] + self.combine([known[source] for source in sources])
        return known if len(known) == len(self.nodes) else None
