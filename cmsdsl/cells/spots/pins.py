"""Machines that must stand on a certain spot, and spots that must stay empty."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from cmsdsl.base.errors import DataError, Place
from cmsdsl.base.labels import Label, quoted
from cmsdsl.base.text import counted, did_you_mean, listed
from cmsdsl.cells.spots.hall import Hall
from cmsdsl.tables.raw_values import described, to_label


@dataclass
class PinsAndBlocks:
    """As the user named them, each with its place if it is from a table."""

    pins: list[tuple[Label, Label, Place | None]] = field(default_factory=list)
    blocks: list[Label] = field(default_factory=list)

    @classmethod
    def of_arguments(cls, pin: object, block: object) -> PinsAndBlocks:
        if not isinstance(pin, Mapping | None):
            raise DataError(f"pin is a mapping of machines to spots, not {described(pin)}.")
        if isinstance(block, str) or not isinstance(block, Iterable | None):
            block = [block]
        try:
            pins = [(to_label(machine), to_label(spot), None) for machine, spot in (pin or {}).items()]
            return cls(list(pins), [] if block is None else list(map(to_label, block)))
        except TypeError as error:
            raise DataError(f"in pin or block, {error}.") from None

    def block_in(self, hall: Hall) -> None:
        hall.blocked |= {_position(spot, hall.spots, "spot", "block", None) for spot in self.blocks}

    def pinned(self, hall: Hall, machines: Sequence[Label]) -> dict[int, int]:
        """The spot of each pinned machine. Raises `DataError` unless all machines can have a spot."""
        if len(machines) > len(hall.free):
            that = " that can be used" if hall.blocked else ""
            has = f"{counted(len(machines), 'machine')}, but only {counted(len(hall.free), 'spot')}{that}"
            raise DataError(f"there is no room: the data has {has}. Each machine needs a spot of its own.")
        pinned: dict[int, int] = {}
        holders: dict[int, Label] = {}
        for name, spot_name, place in self.pins:
            machine = _position(name, machines, "machine", "pin", place)
            spot = _position(spot_name, hall.spots, "spot", f"pin {quoted(name)} to", place)
            if spot in hall.blocked:
                raise DataError(f"{quoted(name)} is pinned to {quoted(spot_name)}, which is blocked.", place)
            if pinned.setdefault(machine, spot) != spot:
                both = f"{quoted(hall.spots[pinned[machine]])} and to {quoted(spot_name)}"
                raise DataError(f"{quoted(name)} is pinned both to {both}. Keep one.", place)
            if holders.setdefault(spot, name) != name:
                both = f"{quoted(holders[spot])} and {quoted(name)}"
                raise DataError(f"{both} are both pinned to {quoted(spot_name)}, which holds one machine.", place)
        return pinned


def _position(name: Label, names: Sequence[Label], kind: str, purpose: str, place: Place | None) -> int:
    if name in names:
        return names.index(name)
    if several := [quoted(other) for other in names if str(other).startswith(f"{name} #")]:
        hint = f" That work centre has several machines: name {listed(several, 'or')}."
    else:
        hint = did_you_mean(str(name), map(str, names))
        hint = f"{hint} The {kind}s run from {quoted(names[0])} to {quoted(names[-1])}."
    raise DataError(f"there is no {kind} {quoted(name)} to {purpose}.{hint}", place)
