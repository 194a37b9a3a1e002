"""Random products of a sum of integers, with any coefficients, and a quantity. Their optima by enumeration."""

import itertools
from random import Random

SUMMANDS = {
    "a": lambda at: at["a"],
    "b": lambda at: at["b"],
    "c": lambda at: at["c"],
    "n": lambda at: at["n"],
    "(a and b)": lambda at: at["a"] and at["b"],
    "(b or c)": lambda at: at["b"] or at["c"],
    "(n == 1)": lambda at: at["n"] == 1,
    "(n >= 2)": lambda at: at["n"] >= 2,
    "max(n, a)": lambda at: max(at["n"], at["a"]),
}
RULES = {
    "a + b + c == 1": lambda at: at["a"] + at["b"] + at["c"] == 1,
    "a + b + c <= 1": lambda at: at["a"] + at["b"] + at["c"] <= 1,
    "a + b + c <= 2": lambda at: at["a"] + at["b"] + at["c"] <= 2,
    "a + b + (n >= 2) <= 1": lambda at: at["a"] + at["b"] + (at["n"] >= 2) <= 1,
    "a + c >= 1": lambda at: at["a"] + at["c"] >= 1,
}


class PricedModel:
    """The objective is linear in q between its bounds and 0, so those three are all that need trying."""

    def __init__(self, seed):
        random = Random(seed)
        price_unit, quantity_unit = random.choice([(1, 1), (1, 1), (1e-7, 1), (1, 1e-6), (1e4, 1e4), (1e-3, 1e8)])
        self.unit = price_unit * quantity_unit
        decimals = random.choice([0, 2, 6, 15])
        names = random.sample(list(SUMMANDS)[: random.choice([3, 9])], random.randint(2, 3))
        least = random.choice([1, -9])
        self.prices = {name: round(random.uniform(least, 9), decimals) * price_unit for name in names}
        self.base = random.choice([0, 1.7 * price_unit])
        self.fees = {name: random.uniform(-20, 20) * self.unit for name in "abcn"}
        self.rate = random.uniform(-9, 9) * price_unit
        self.ends = sorted(end * quantity_unit for end in random.sample(range(random.choice([0, -5]), 9), 2))
        self.quantity = random.choice(["q", "q", "abs(q)"])
        self.rule = random.choice(list(RULES))
        self.sense = random.choice(["minimize", "maximize"])
        price = " + ".join(f"({value!r}) * {name}" for name, value in self.prices.items())
        fees = " + ".join(f"({value!r}) * {name}" for name, value in self.fees.items())
        self.text = f"""
            var a binary  var b binary  var c binary  var n integer >= -1, <= 3
            var q >= {self.ends[0]!r}, <= {self.ends[1]!r}
            {self.sense} goal = ({self.base!r} + {price}) * {self.quantity} + ({self.rate!r}) * q + {fees}
            constraint rule: {self.rule}
        """

    def value(self, at):
        price = self.base + sum(value * SUMMANDS[name](at) for name, value in self.prices.items())
        quantity = at["q"] if self.quantity == "q" else abs(at["q"])
        return price * quantity + self.rate * at["q"] + sum(fee * at[name] for name, fee in self.fees.items())

    def optimum(self):
        quantities = [*self.ends, min(max(0, self.ends[0]), self.ends[1])]
        choices = itertools.product((0, 1), (0, 1), (0, 1), range(-1, 4), quantities)
        plans = (dict(zip("abcnq", choice, strict=True)) for choice in choices)
        return (min if self.sense == "minimize" else max)(self.value(at) for at in plans if RULES[self.rule](at))
