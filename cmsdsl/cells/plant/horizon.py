"""Bring a machine's hours to the same stretch of time as the demand."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace

from cmsdsl.base.errors import DataError
from cmsdsl.base.text import counted, number_text
from cmsdsl.cells.plant.column_choices import option_text
from cmsdsl.cells.plant.demand_rows import Demand
from cmsdsl.cells.plant.description import WorkCentre
from cmsdsl.cells.plant.heading_words import HOURS_IN
from cmsdsl.cells.plant.plant_table import PlantTable

_MONTHS_IN = {"year": 12, "quarter": 3, "month": 1}
"""These convert into each other. How many weeks, days or shifts a shop works in them, only the shop knows."""
_CLOCK_HOURS_IN = {"year": 8784, "quarter": 2208, "month": 744, "week": 168, "day": 24, "shift": 24}
_USUAL_IN_A_YEAR = {"week": 48, "day": 240, "shift": 480}
_LIKE_A_COUNT = 24


def with_horizon_hours(
    centres: list[WorkCentre], source: PlantTable, demand: Demand | None, time_units: Collection[str]
) -> list[WorkCentre]:
    """`source` gave the hours, and `time_units` are those of the routings. With none, hours decide nothing."""
    wording = source.wording("hours")
    if not time_units and not wording.unit:
        source.remark("hours", "no unit")
        source.context.assumptions.append(f"`{source.heading('hours')}` has no unit, so it is not used.")
        return [replace(centre, hours=math.inf) for centre in centres]
    unit = wording.unit or _unstated_unit(centres, source, time_units)
    hours = [centre.hours * HOURS_IN[unit] / (max(centre.count, 1) if wording.is_total else 1) for centre in centres]
    per = f" per {wording.span}" if wording.span else ""
    source.remark("hours", f"{unit}{per}, {'all machines' if wording.is_total else 'each machine'}")
    most = max(filter(math.isfinite, hours), default=0.0)
    factor = source.context.choice("hours").factor
    if factor is not None:
        source.remark("hours", f"{source.readings['hours'].remark}, times {factor:g}")
    elif not time_units:
        factor = _certain_factor(wording.span, demand) or 1.0
    else:
        _refuse_more_than_the_clock(source, wording.span, most)
        factor = _factor(source, wording.span, demand, most)
    return [replace(centre, hours=own * factor) for centre, own in zip(centres, hours, strict=True)]


def _unstated_unit(centres: list[WorkCentre], source: PlantTable, time_units: Collection[str]) -> str:
    """`Capacity` is hours in one system, pieces in another, and the number of machines in Business Central."""
    title = source.heading("hours")
    may_be_count = "count" not in source.columns and all(
        c.hours <= _LIKE_A_COUNT or c.hours == math.inf for c in centres
    )
    if set(time_units) == {"hours"} and not may_be_count:
        source.context.assumptions.append(f"`{title}` is in hours, as the times are.")
        return "hours"
    advice = f"Pass {option_text('hours', title, 'hours')} or {option_text('hours', title, 'minutes')}"
    if may_be_count:
        advice += f", or {option_text('count', title)} if it is the number of machines"
    raise DataError(f"`{title}` does not say its unit. {advice}.", source.place("hours"))


def _refuse_more_than_the_clock(source: PlantTable, span: str | None, most: float) -> None:
    if span in _CLOCK_HOURS_IN and most > _CLOCK_HOURS_IN[span]:
        title = source.heading("hours")
        message = f"`{title}` is read as the hours of one machine, but a {span} has fewer than {number_text(most)}."
        advice = f"If it is for all machines of a work centre, pass {option_text('hours', title, 'total')}."
        raise DataError(f"{message} {advice}", source.place("hours"))


def _certain_factor(span: str | None, demand: Demand | None) -> float | None:
    if demand is None or span is None:
        return None
    count = max(len(demand.periods), 1)
    if span in (demand.span, "period"):
        return count
    if span in _MONTHS_IN and demand.span in _MONTHS_IN:
        return count * _MONTHS_IN[demand.span] / _MONTHS_IN[span]
    return None


def _factor(source: PlantTable, span: str | None, demand: Demand | None, most: float) -> float:
    """How many times the hours fit into the horizon."""
    if demand is None:
        return 1.0
    title, assumptions = source.heading("hours"), source.context.assumptions
    horizon = counted(max(len(demand.periods), 1), demand.span or "period")
    factor = _certain_factor(span, demand)
    if factor is not None:
        if factor != 1:
            assumptions.append(f"The demand is for {horizon}, so a machine has {factor:.4g} times its `{title}`.")
        return factor
    if _may_be_taken_as_alike(span, demand, most):
        assumptions.append(f"{demand.title} and `{title}` are for the same stretch of time.")
        return 1.0
    is_one_year = demand.span == "year" and not demand.periods
    example = _USUAL_IN_A_YEAR.get(span or "week", "N") if is_one_year else "N"
    stated = source.context.choice("hours").stated.unit
    option = option_text("hours", title, f"{stated} x{example}" if stated else f"x{example}")
    hours = f"is per {span}" if span else "does not say what time it is for"
    message = f"the demand is for {horizon}, but `{title}` {hours}."
    advice = f"Say how many times those hours are worked in the time of the whole demand, as in {option}."
    if example == "N":
        advice += " N is 1 if they are for all of it."
    raise DataError(f"{message} {advice}", source.place("hours"))


def _may_be_taken_as_alike(span: str | None, demand: Demand, most: float) -> bool:
    """Whether nothing speaks against it, where one of the two does not say what time it is for."""
    if len(demand.periods) > 1:  # the hours could be those of one period, unless they are too many
        return span is None and demand.span in _CLOCK_HOURS_IN and most > _CLOCK_HOURS_IN[demand.span]
    if demand.span in (None, "period"):
        return True
    if span is not None:
        return False
    is_too_few_for_a_year = demand.span == "year" and most <= _CLOCK_HOURS_IN["month"]
    return not is_too_few_for_a_year and most <= _CLOCK_HOURS_IN[str(demand.span)]
