"""Moments, durations and periods of every library as Python's own, and the labels that they make."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from typing import Any

from cmsdsl.base.labels import Label


@dataclass(frozen=True)
class FineMoment:
    """A moment with nanoseconds, which a `datetime` would drop."""

    moment: datetime.datetime
    nanoseconds: int

    def __str__(self) -> str:
        text = self.moment.isoformat(" ", "microseconds")
        end = len("2026-01-01 08:00:00.000000")
        return f"{text[:end]}{self.nanoseconds:03}{text[end:]}"


class FineDuration(datetime.timedelta):
    """A duration with nanoseconds. They are too little to count in a number, but they keep labels apart."""

    nanoseconds = 0

    def __str__(self) -> str:
        fraction = "" if self.microseconds else ".000000"
        return f"{super().__str__()}{fraction}{self.nanoseconds:03}"

    __repr__ = __str__

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FineDuration) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))


def duration_of(coarse: datetime.timedelta, nanoseconds: int) -> datetime.timedelta:
    """A plain duration, whatever subclass `coarse` is of."""
    if not nanoseconds:
        return datetime.timedelta(coarse.days, coarse.seconds, coarse.microseconds)
    fine = FineDuration(coarse.days, coarse.seconds, coarse.microseconds)
    fine.nanoseconds = nanoseconds
    return fine


def with_fixed_offset(moment: datetime.datetime) -> datetime.datetime:
    """Within one zone Python compares clock times, so the hour that repeats in autumn would equal itself."""
    offset = moment.utcoffset()
    return moment if offset is None else moment.replace(tzinfo=datetime.timezone(offset), fold=0)


def in_zone(cell: object, zone: datetime.tzinfo) -> object:
    """A moment that is in UTC without saying so, as the clocks of `zone` show it. Other cells stay as they are."""
    if isinstance(cell, FineMoment):
        return FineMoment(_on_clocks_of(zone, cell.moment), cell.nanoseconds)
    return _on_clocks_of(zone, cell) if isinstance(cell, datetime.datetime) else cell


def _on_clocks_of(zone: datetime.tzinfo, moment: datetime.datetime) -> datetime.datetime:
    try:
        return with_fixed_offset(moment.replace(tzinfo=datetime.UTC).astimezone(zone))
    except OverflowError:  # 9999-12-31 stands for "never" in many systems
        return moment.replace(tzinfo=datetime.UTC)


def is_zoned(cell: object) -> bool:
    """Whether a cell is a moment that knows its time zone."""
    moment = cell.moment if isinstance(cell, FineMoment) else cell
    return isinstance(moment, datetime.datetime) and moment.tzinfo is not None


def _is_midnight(cell: object) -> bool:
    return isinstance(cell, datetime.datetime) and cell.time() == datetime.time() and not getattr(cell, "nanosecond", 0)


def moment_label(moment: datetime.datetime) -> str:
    """`2026-01-01` at midnight, and else the full label."""
    return moment.date().isoformat() if _is_midnight(moment) else full_label(moment)


def full_label(moment: datetime.datetime | FineMoment) -> str:
    """`2026-01-01 00:00:00+01:00`."""
    return str(moment) if isinstance(moment, FineMoment) else moment.isoformat(" ")


def need_full_labels(distinct: list[Any]) -> bool:
    """Whether the zoned moments among a column's distinct cells are more than days."""
    if not any(issubclass(kind, datetime.datetime | FineMoment) for kind in set(map(type, distinct))):
        return False
    zoned = list(filter(is_zoned, distinct))
    if not all(map(_is_midnight, zoned)):
        return True
    return len({moment.date() for moment in zoned}) < len(zoned)  # one day's midnight in two zones


def period_label(period: Any) -> Label:
    """A pandas Period: 2026, `2026Q1`, `2026-01`, a week's first day, a day, or the moment at which it starts."""
    unit = period.freqstr.lstrip("0123456789").partition("-")[0]
    if unit in ("Y", "A"):
        return int(str(period))
    if unit in ("Q", "M"):
        return str(period)
    if unit in ("W", "D"):
        return str(period.asfreq("D", how="start"))
    return moment_label(period.start_time)
