"""Small random plants with limits and rules, their best design by enumeration, and a checker of any design."""

from collections import Counter
from itertools import chain, combinations_with_replacement, pairwise, product


class SmallPlant:
    def __init__(self, random):
        names = ["saw", "mill", "weld", "paint"][: random.randint(3, 4)]
        scale, clock = random.choice([1, 1, 1e4]), random.choice([1, 1, 1e-3, 1e3])
        self.counts = {name: random.choice([1, 1, 2]) for name in names}
        self.prices = {name: random.choice([30, 50, 80]) for name in names}
        self.departments = {name: random.choice(["east", "west", "yard"]) for name in names}
        self.volumes = {f"P{n}": random.randint(1, 9) * scale for n in range(random.randint(2, 3))}

        def step():
            return random.sample(names, random.choice([1, 1, 1, 2])), random.randint(0, 4) * clock / scale

        self.routes = {
            part: [[step() for _ in range(random.randint(2, 3))] for _ in range(random.choice([1, 1, 2]))]
            for part in self.volumes
        }
        self.hours = {name: random.choice([20, 30, 45, 90]) * clock for name in names}
        self.options = {"max_cells": random.randint(2, 3), "max_machines": random.randint(2, 4)}
        free = random.sample(names, len(names))
        wishes = {
            "min_machines": lambda: 2,
            "max_utilisation": lambda: 0.8,
            "budget": lambda: random.choice([40, 85]),
            "shared": lambda: [free.pop()],
            "together": lambda: [(free[0], free[1])],
            "apart": lambda: [(free[0], free[-1])] if len(free) > 2 else [],
            "stay": lambda: random.choice([free[:2], {free[0]: 2}]),
        }
        self.options |= {name: make() for name, make in wishes.items() if random.random() < 0.3}

    @property
    def data(self):
        routings = [
            {"part": part, "route": r, "operation": 10 * k, "machine": ", ".join(machines), "run hours": hours}
            | {"volume": self.volumes[part]}
            for part, routes in self.routes.items()
            for r, route in enumerate(routes, 1)
            for k, (machines, hours) in enumerate(route, 1)
        ]
        centres = [
            {"machine": name, "count": count, "hours": self.hours[name], "price": self.prices[name]}
            | {"department": self.departments[name]}
            for name, count in self.counts.items()
        ]
        return {"routings": routings, "work centres": centres}

    def allows(self, counts):
        """`counts` is by work centre and cell."""
        options, sizes, totals = self.options, Counter(), Counter()
        for (name, cell), count in counts.items():
            totals[name] += count
            sizes[cell] += count
            if (cell == "shared") != (name in options.get("shared", [])):
                return False
        del sizes["shared"]
        cells_of = {name: {cell for (other, cell) in counts if other == name} for name in self.counts}
        spent = sum(self.prices[name] * (totals[name] - count) for name, count in self.counts.items())
        return (
            all(totals[name] >= count for name, count in self.counts.items())
            and spent <= options.get("budget", 0)
            and len(sizes) <= options["max_cells"]
            and all(options.get("min_machines", 1) <= size <= options["max_machines"] for size in sizes.values())
            and all(cells_of[one] == cells_of[other] for one, other in options.get("together", []))
            and not any(cells_of[one] & cells_of[other] for one, other in options.get("apart", []))
            and self._keeps_in_place(counts)
        )

    def _keeps_in_place(self, counts):
        stay = self.options.get("stay", [])
        homes = [
            [cell for (other, cell), n in counts.items() if other == name and n >= self.counts[name]] for name in stay
        ]
        if isinstance(stay, dict):
            return all(cell in home for cell, home in zip(stay.values(), homes, strict=True))
        is_one_department = len({self.departments[name] for name in stay}) == 1
        return not stay or any((one == other) == is_one_department for one, other in product(*homes))

    def moves_of(self, counts, journeys):
        """A journey is a route and a (work centre, cell) for each step. None if the hours do not suffice."""
        loads, moves = Counter(), 0
        for (part, volume), (route, stations) in zip(self.volumes.items(), journeys, strict=True):
            for (machines, hours), station in zip(self.routes[part][route], stations, strict=True):
                if station[0] not in machines or station not in counts:
                    return None
                loads[station] += volume * hours
            moves += volume * sum(one[1] != other[1] for one, other in pairwise(stations))
        share = self.options.get("max_utilisation", 1) * (1 + 1e-9)
        fits = all(load <= share * counts[station] * self.hours[station[0]] for station, load in loads.items())
        return moves if fits else None

    def _all_counts(self):
        cells = range(1, self.options["max_cells"] + 1)
        choices = []
        for name, count in self.counts.items():
            places = ["shared"] if name in self.options.get("shared", []) else cells
            totals = range(count, count + self.options.get("budget", 0) // self.prices[name] + 1)
            spreads = (spread for total in totals for spread in combinations_with_replacement(places, total))
            choices.append([[(name, cell) for cell in spread] for spread in spreads])
        return filter(self.allows, (Counter(chain(*choice)) for choice in product(*choices)))

    def _journeys(self, part, counts):
        for number, route in enumerate(self.routes[part]):
            stations = [[station for station in counts if station[0] in machines] for machines, _ in route]
            yield from ((number, way) for way in product(*stations))

    def optimum(self):
        """The fewest inter-cell moves, or None if there is no design."""
        values = (
            self.moves_of(counts, journeys)
            for counts in self._all_counts()
            for journeys in product(*(list(self._journeys(part, counts)) for part in self.volumes))
        )
        return min((value for value in values if value is not None), default=None)

    def checked_moves(self, result):
        """Those of a JSON result, which must keep to everything."""
        counts = {(row["machine"], row["cell"]): row["count"] for row in result["machines"]}
        assert self.allows(counts)
        rows = [[row for row in result["operations"] if row["part"] == part] for part in self.volumes]
        return self.moves_of(
            counts, [(own[0]["route"] - 1, [(row["machine"], row["cell"]) for row in own]) for own in rows]
        )
