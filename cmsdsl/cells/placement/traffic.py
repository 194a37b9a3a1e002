"""The room that is left in each cell in one period, and a quick way to send a product through it."""

from __future__ import annotations

from cmsdsl.cells.placement.planner import Stream
from cmsdsl.cells.placement.shop import Shop


class Traffic:
    """One period. It starts with no machines, and with no product sent."""

    def __init__(self, shop: Shop, made: list[int]) -> None:
        self.made = made
        self.routes = [product.route for product in shop.products]
        self.room = [[0] * shop.cell_count for _ in shop.types]
        self.open = [0] * len(shop.types)
        """For each type, a bit for each cell that has room."""
        self.streams: list[list[Stream]] = [[] for _ in made]
        self.crossings = [0] * len(made)
        """The unit moves between cells of each product."""
        self._returns = [len(set(route)) < len(route) for route in self.routes]

    def add_room(self, kind: int, cell: int, units: int) -> None:
        self._change((kind,), (cell,), units)

    def _change(self, kinds: tuple[int, ...], cells: tuple[int, ...], units: int) -> None:
        room, is_open = self.room, self.open
        for kind, cell in zip(kinds, cells):  # noqa: B905 (this is the innermost loop of the search)
            left = room[kind][cell] = room[kind][cell] + units
            if left > 0:
                is_open[kind] |= 1 << cell
            else:
                is_open[kind] &= ~(1 << cell)

    def lift(self, product: int) -> None:
        """Give back the room that the product takes."""
        for cells, units in self.streams[product]:
            self._change(self.routes[product], cells, units)
        self.streams[product] = []

    def put_back(self, product: int, streams: list[Stream], crossings: int) -> None:
        for cells, units in streams:
            self._change(self.routes[product], cells, -units)
        self.streams[product] = streams
        self.crossings[product] = crossings

    def send(self, product: int) -> None:
        """Fill the way with the fewest crossings, then the next. The shop as a whole must have the room."""
        route, room = self.routes[product], self.room
        need = self.made[product]
        streams: list[Stream] = []
        total = 0
        while need:
            cells, crossings, units = self._way(route, need)
            if self._returns[product]:
                stops = list(zip(route, cells, strict=True))
                units = min(units, *[room[kind][cell] // stops.count((kind, cell)) for kind, cell in stops])
            if units:
                self._change(route, cells, -units)
            else:
                cells, crossings = self._squeeze_one(route)
                units = 1
            streams.append((cells, units))
            total += crossings * units
            need -= units
        self.streams[product] = streams
        self.crossings[product] = total

    def _way(self, route: tuple[int, ...], need: int) -> tuple[tuple[int, ...], int, int]:
        """The cells, the crossings and the units that fit. Staying as long as any cell allows crosses least."""
        is_open, room = self.open, self.room
        cells: tuple[int, ...] = ()
        crossings = -1
        start, length = 0, len(route)
        while start < length:
            choices = is_open[route[start]]
            end = start + 1
            while end < length and (both := choices & is_open[route[end]]):
                choices = both
                end += 1
            kinds = route[start:end]
            most = chosen = 0
            while choices and most < need:
                cell = choices.bit_length() - 1
                choices ^= 1 << cell
                fits = min([room[kind][cell] for kind in kinds])
                if fits > most:
                    most, chosen = fits, cell
            need = min(need, most)
            cells += (chosen,) * (end - start)
            crossings += 1
            start = end
        return cells, crossings, need

    def _squeeze_one(self, route: tuple[int, ...]) -> tuple[tuple[int, ...], int]:
        """Send one unit step by step, where it would return to a cell that has no room for its second visit."""
        cells: list[int] = []
        crossings = 0
        for kind in route:
            stays = bool(cells) and self.room[kind][cells[-1]] > 0
            crossings += bool(cells) and not stays
            cells.append(cells[-1] if stays else self.open[kind].bit_length() - 1)
            self.add_room(kind, cells[-1], -1)
        return tuple(cells), crossings
