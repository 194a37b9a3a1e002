"""Seeded choices between small limits, under bounds that only mean "no limit".

Every optimum lies within a few times `unit` of zero, so any bound from a thousand times that gives the same one.
"""

import random


def either_or_model(seed, most):
    """The model's text, with `most` as the bound of every variable."""
    rng = random.Random(seed)
    unit, names = rng.choice([1, 1, 0.01, 1e-6]), "xyw"

    def figure():
        return f"{round(rng.uniform(1, 9), rng.choice([1, 1, 6])) * unit:.9g}"

    def rule():
        a, b = rng.sample(names, 2)
        return rng.choice(
            [
                f"{a} + {figure()} <= {b} or {b} + {figure()} <= {a}",
                f"{a} == 0 or {a} >= {figure()}",
                f"{a} >= {figure()} or {b} >= {figure()}",
                f"abs({a} - {b}) >= {figure()}",
                f"max({a} - {figure()}, {b} - {figure()}) >= 0",
            ]
        )

    lines = [f"var {name} >= 0, <= {most * unit:g}" for name in names]
    lines += [f"constraint rule{n}: {rule()}" for n in range(rng.randint(1, 3))]
    if rng.random() < 0.6:
        return "\n".join([*lines, f"minimize goal = {' + '.join(f'{rng.randint(1, 9)} * {name}' for name in names)}"])
    lines.append(f"constraint cap: {' or '.join(f'{name} <= {figure()}' for name in names)}")
    return "\n".join([*lines, "maximize goal = min(x, y, w)"])
