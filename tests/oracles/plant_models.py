"""Seeded models at a plant's magnitudes, each of which can be written in any units.

They need no oracle. A plan that is best in euros and kilograms is best in cents and tonnes too, so every way of
writing one model must give the same status, and the same optimum once it is converted back.
"""

import random
from dataclasses import dataclass

QUANTITIES = ("money", "mass", "time", "share")


@dataclass(frozen=True)
class Units:
    """How many of the new unit make one of the old. With `money=100`, euros become cents."""

    money: float = 1.0
    mass: float = 1.0
    time: float = 1.0
    share: float = 1.0


def number(value):
    """Fifteen digits, as a spreadsheet would give after a conversion."""
    return f"{value:.15g}"


def total(terms):
    return " + ".join(terms)


def figure(rng, size):
    """A number from a tenth of `size` up to `size`, with two to four digits."""
    digits = rng.choice([2, 2, 3, 4])
    return rng.randint(10 ** (digits - 1), 10**digits) / 10**digits * size


def sites(rng, unit):
    """Fixed charges behind an M that is right, far too large, or left to cmsdsl. Some have too little capacity."""
    mass, money = 10 ** rng.randint(1, 7), 10 ** rng.randint(2, 8)
    capacities = [figure(rng, mass) for _ in range(rng.randint(2, 6))]
    gate, big_m = rng.choice(["capacity", "guessed", "implication"]), 10 ** rng.randint(8, 9) * 0.9
    lines, costs = [], []
    for n, capacity in enumerate(capacities):
        limit = number(capacity * unit.mass)
        lines.append(f"var open{n} binary  var make{n} >= 0  constraint room{n}: make{n} <= {limit}")
        if gate == "implication":
            lines.append(f"constraint gate{n}: make{n} > 0 => open{n}")
        else:
            switch = limit if gate == "capacity" else number(big_m * unit.mass)
            lines.append(f"constraint gate{n}: make{n} <= {switch} * open{n}")
        price = figure(rng, money / mass) * unit.money / unit.mass
        costs.append(f"{number(figure(rng, money) * unit.money)} * open{n} + {number(price)} * make{n}")
    need = sum(capacities) * rng.choice([0.013, 0.31, 0.57, 0.83, 1.003])
    lines.append(f"constraint meet: {total(f'make{n}' for n in range(len(costs)))} >= {number(need * unit.mass)}")
    if rng.random() < 0.5:
        return [*lines, f"minimize cost = {total(costs)}"], {"cost": unit.money}
    lines.append(f"var spent  constraint accounts: spent == {total(costs)}  minimize cost = spent")
    return lines, {"cost": unit.money}


def lots(rng, unit):
    """Set-ups and stock, where a set-up takes hours too, and overtime costs money."""
    mass, money, hours = 10 ** rng.randint(1, 6), 10 ** rng.randint(2, 7), 10 ** rng.randint(1, 3)
    hours_per_mass = number(figure(rng, hours / mass) * unit.time / unit.mass)
    holding = number(figure(rng, money / mass) * unit.money / unit.mass)
    overtime = number(figure(rng, money / hours) * unit.money / unit.time)
    lines, costs, before, weeks = [], [], "0", rng.randint(3, 6)
    for week in range(weeks):
        demand = figure(rng, mass) * rng.choice([0, 0.01, 1, 1, 1])
        runs = f"(make{week} > 0)"
        lines += [
            f"var make{week} >= 0  var stock{week} >= 0",
            f"constraint flow{week}: {before} + make{week} == {number(demand * unit.mass)} + stock{week}",
        ]
        used = f"{hours_per_mass} * make{week} + {number(figure(rng, hours / 10) * unit.time)} * {runs}"
        late = f"max(0, {used} - {number(figure(rng, hours) * unit.time)})"
        setup = number(figure(rng, money) * unit.money)
        costs.append(f"{setup} * {runs} + {holding} * stock{week} + {overtime} * {late}")
        before = f"stock{week}"
    return [*lines, f"constraint end: {before} == 0", f"minimize cost = {total(costs)}"], {"cost": unit.money}


def suppliers(rng, unit):
    """Least orders, discounts from a quantity on, and whole trucks."""
    mass, money = 10 ** rng.randint(1, 7), 10 ** rng.randint(2, 8)
    capacities = [figure(rng, mass) for _ in range(rng.randint(2, 4))]
    lines, costs = [], []
    for n, capacity in enumerate(capacities):
        most = capacity * unit.mass
        least, tier, truck = (number(most * rng.uniform(*span)) for span in ((0.05, 0.3), (0.4, 0.9), (0.15, 0.6)))
        price = figure(rng, money / mass) * unit.money / unit.mass
        lines.append(f"var buy{n} >= 0, <= {number(most)}  constraint lot{n}: buy{n} == 0 or buy{n} >= {least}")
        costs.append(f"(if buy{n} >= {tier} then {number(0.9 * price)} * buy{n} else {number(price)} * buy{n})")
        costs.append(f"{number(figure(rng, money / 20) * unit.money)} * ceil(buy{n} / {truck})")
    need = sum(capacities) * rng.uniform(0.02, 0.97) * unit.mass
    lines.append(f"constraint need: {total(f'buy{n}' for n in range(len(capacities)))} == {number(need)}")
    return [*lines, f"minimize cost = {total(costs)}"], {"cost": unit.money}


def blend(rng, unit):
    """A limit in parts per million, which is hard, or lifted by a treatment, or broken at a fine."""
    mass, money, share = 10 ** rng.randint(1, 6), 10 ** rng.randint(2, 8), 10.0 ** rng.randint(-6, -2)
    batch, grades = figure(rng, mass), range(rng.randint(2, 5))
    impurities = sorted(figure(rng, share) for _ in grades)
    prices = sorted((figure(rng, money / batch) * unit.money / unit.mass for _ in grades), reverse=True)
    limit = number(rng.uniform(0.8 * impurities[0], impurities[-1]) * unit.share)
    fine = number(figure(rng, money / 2) * unit.money)
    mix = total(f"{number(impurities[n] * unit.share / (batch * unit.mass))} * use{n}" for n in grades)
    rule, extra = rng.choice(
        [
            (f"constraint pure: impurity <= {limit}", "0"),
            (f"var treat binary  constraint pure: impurity <= {limit} or treat", f"{fine} * treat"),
            ("", f"{fine} * (impurity > {limit})"),
        ]
    )
    lines = [
        *(f"var use{n} >= 0" for n in grades),
        f"constraint batch: {total(f'use{n}' for n in grades)} == {number(batch * unit.mass)}",
        f"var impurity >= 0  constraint mix: impurity == {mix}",
        rule,
        f"minimize cost = {total(f'{number(prices[n])} * use{n}' for n in grades)} + {extra}",
    ]
    return lines, {"cost": unit.money}


def projects(rng, unit):
    """A budget and a limit on risk. Some projects are worth the same, and hours break the tie."""
    money, share, count = 10 ** rng.randint(3, 8), 10.0 ** rng.randint(-7, -2), rng.randint(5, 9)
    kinds = [(figure(rng, money), rng.uniform(0.9, 1.6)) for _ in range(count // 2 + 1)]
    chosen = [rng.choice(kinds) for _ in range(count)]
    risks, hours = [figure(rng, share) for _ in chosen], [figure(rng, 100) for _ in chosen]

    def weighted(values, factor):
        return total(f"{number(value * factor)} * take{n}" for n, value in enumerate(values))

    spent = weighted([cost for cost, _ in chosen], unit.money)
    gained = weighted([round(cost * gain, 2) for cost, gain in chosen], unit.money)
    budget = sum(cost for cost, _ in chosen) * rng.uniform(0.3, 0.7)
    lines = [
        *(f"var take{n} binary" for n in range(count)),
        f"constraint budget: {spent} <= {number(budget * unit.money)}",
        f"var risk  constraint adds_up: risk == {weighted(risks, unit.share)}",
        f"constraint safe: risk <= {number(sum(risks) * rng.uniform(0.3, 0.8) * unit.share)}",
    ]
    overhead, is_ratio = number(figure(rng, money) * unit.money), rng.random() < 0.5
    lines.append(f"maximize worth = ({gained}) / ({overhead} + {spent})" if is_ratio else f"maximize worth = {gained}")
    lines.append(f"minimize effort = {weighted(hours, unit.time)}")
    return lines, {"worth": 1.0 if is_ratio else unit.money, "effort": unit.time}


def product_mix(rng, unit):
    """An LP with thin margins on large volumes, for the most profit or the most profit for each hour."""
    mass, money, hours = 10 ** rng.randint(2, 8), 10 ** rng.randint(0, 8), 10 ** rng.randint(1, 4)
    products = range(rng.randint(2, 6))
    lines = [f"var make{n} >= 0, <= {number(figure(rng, mass) * unit.mass)}" for n in products]
    for machine in range(rng.randint(1, 3)):
        rates = [figure(rng, hours / mass) * rng.choice([1, 1, 0.001]) * unit.time / unit.mass for _ in products]
        load = total(f"{number(rate)} * make{n}" for n, rate in enumerate(rates))
        lines.append(f"constraint time{machine}: {load} <= {number(figure(rng, hours) * unit.time)}")
    profit = total(f"{number(figure(rng, money / mass) * unit.money / unit.mass)} * make{n}" for n in products)
    if rng.random() < 0.5:
        return [*lines, f"maximize profit = {profit}"], {"profit": unit.money}
    lines.append(f"maximize profit = ({profit}) / ({number(figure(rng, hours) * unit.time)} + {load})")
    return lines, {"profit": unit.money / unit.time}


FAMILIES = (sites, lots, suppliers, blend, projects, product_mix)


def plant_model(seed, units):
    """The model's text, and for each objective what these units multiply its value by."""
    lines, factors = FAMILIES[seed % len(FAMILIES)](random.Random(seed), units)
    return "\n".join(lines), factors


def other_units(seed):
    """Units that differ from the model's own in one quantity that it uses, by up to 1e6 either way."""
    rng, own = random.Random(-1 - seed), plant_model(seed, Units())[0]
    used = [name for name in QUANTITIES if plant_model(seed, Units(**{name: 2.0}))[0] != own]
    factor = rng.choice([1e-6, 1e6, 10.0 ** rng.randint(-6, 6), 10 ** rng.uniform(-6, 6)])
    return Units(**{rng.choice(used): factor})
