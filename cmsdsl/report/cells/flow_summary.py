"""A shop's flow for the terminal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from cmsdsl.base.text import counted, listed, printable
from cmsdsl.cells import Flow
from cmsdsl.cells.result import Record
from cmsdsl.cells.survey.flow_analysis import from_to_chart
from cmsdsl.cells.survey.flow_view import plant_of_flow
from cmsdsl.report.cells.plant_readings import reading_lines
from cmsdsl.report.terminal import bold, dim, screen_width, table

_MOST_FLOWS, _MOST_PARTS, _MOST_MACHINES = 12, 10, 30
_LONGEST_NAME = 18
_ENTRY_WIDTH = 5


def amount_text(value: float | None) -> str:
    """`12,345`, or `2.5` where a whole number would say too little."""
    if value is None:
        return ""
    return f"{value:,.0f}" if value >= 100 or value == 0 else f"{value:.3g}"


def share_text(share: float | None) -> str:
    return "" if share is None else f"{share:.1%}"


def compact(value: float) -> str:
    """In at most four characters: `950`, `1.2k`, `48k`."""
    for suffix in ("", "k", "M", "G", "T"):
        if value < 999.5:
            digits = f"{value:.1f}".removesuffix(".0") if value < 9.95 else f"{value:.0f}"
            return digits + suffix
        value /= 1000
    return "huge"


def verdict(flow: Flow) -> str:
    """What follows the status."""
    has_departments = any(record["department"] is not None for record in flow.machines)
    text = f"{amount_text(flow.inter_department_moves)} of {amount_text(flow.moves)} moves"
    if flow.moves:
        text += f" ({share_text(flow.inter_department_moves / flow.moves)})"
    text += f" are between {'departments' if has_departments else 'work centres'}"
    overloaded = sum(record["overloaded"] for record in flow.machines)
    return f"{text}; {overloaded:,} overloaded" if overloaded else text


def load_verdict(flow: Flow) -> str:
    """A sentence on the work centres that are overloaded, or else on the busiest."""
    ranked = busiest_first(flow)
    overloaded = [
        f"{record['machine']} by {amount_text(record['hours'] - record['capacity'])} hours"
        for record in ranked
        if record["overloaded"]
    ]
    if overloaded:
        return f"Overloaded: {listed(overloaded, most=3)}."
    if not ranked[0]["utilisation"]:
        return "Loads are not held against a capacity, for want of times or of hours."
    known = "" if all(record["capacity"] is not None for record in ranked) else " with a limit"
    name, share = ranked[0]["machine"], ranked[0]["utilisation"]
    return f"No work centre{known} is overloaded. The busiest is {name}, at {share:.0%}."


def kinds_sentence(flow: Flow) -> str:
    counts = Counter(record["kind"] for record in flow.parts)
    runners = [record for record in flow.parts if record["kind"] == "runner"]
    share = runners[-1]["cumulative_share"] if runners else 0.0
    others = f"{counted(counts['repeater'], 'repeater')} and {counted(counts['stranger'], 'stranger')}"
    return f"{counted(len(runners), 'runner')} ({share:.0%} of volume), {others}"


def busiest_first(flow: Flow) -> list[Record]:
    return sorted(flow.machines, key=lambda r: (not r["overloaded"], -(r["utilisation"] or 0), -r["hours"]))


def lines(flow: Flow) -> Iterator[str]:
    """The outcome, how the plant was read, the flows, the parts and the loads."""
    plant = plant_of_flow(flow)
    yield f"{bold('ok', 'green')}: {verdict(flow)}"
    centres = counted(len(plant.centres), "work centre")
    yield f"{counted(len(plant.parts), 'part')}, {centres}, {counted(plant.machine_count, 'machine')}"
    yield printable(load_verdict(flow))
    yield ""
    yield from reading_lines(plant)
    if flow.flows:
        yield from _chart(flow) or _largest_flows(flow)
    yield from _parts(flow)
    if any(record["hours"] for record in flow.machines):
        yield from _loads(flow)


def _name(label: object, width: int = _LONGEST_NAME) -> str:
    """Cut in the middle, since names that start alike differ at the end."""
    text = "" if label is None else str(label)
    return text if len(text) <= width else f"{text[: width - 7]}...{text[-4:]}"


def _more(count: int) -> list[str]:
    return [dim(f"  ... and {count:,} more: --out and --json have them")] if count > 0 else []


def _chart(flow: Flow) -> list[str]:
    """Nothing if it is too wide. The columns are numbered as the rows are."""
    names, amounts = from_to_chart(flow)
    rows = [["", "", "".join(str(n).rjust(_ENTRY_WIDTH) for n in range(1, len(names) + 1))]]
    for number, (name, row) in enumerate(zip(names, amounts, strict=True), 1):
        entries = "".join((compact(amount) if amount else ".").rjust(_ENTRY_WIDTH) for amount in row)
        rows.append([str(number), _name(name), entries])
    text = table(rows, left=2)
    if max(map(len, text[1:])) > min(screen_width(), 120):
        return []
    return ["\n" + bold("moves from each row to each column"), *text]


def _largest_flows(flow: Flow) -> list[str]:
    rows = [
        [
            _name(record["from"]),
            _name(record["to"]),
            amount_text(record["flow"]),
            share_text(record["flow"] / flow.moves),
        ]
        for record in flow.flows[:_MOST_FLOWS]
    ]
    title = f"\n{bold('largest flows')}  {dim('--picture and --report draw the whole from-to chart')}"
    return [title, *table([["from", "to", "moves", "share"], *rows], left=2), *_more(len(flow.flows) - _MOST_FLOWS)]


def _parts(flow: Flow) -> Iterator[str]:
    has_descriptions = any(record["description"] for record in flow.parts)
    rows = [["part", "description" if has_descriptions else "", "volume", "cumulative", "moves"]]
    for record in flow.parts[:_MOST_PARTS]:
        figures = amount_text(record["volume"]), share_text(record["cumulative_share"]), amount_text(record["moves"])
        rows.append([_name(record["part"]), _name(record["description"], 22), *figures])
    yield f"\n{bold('parts by volume')}  {dim(kinds_sentence(flow))}"
    yield from table(rows, left=2)
    yield from _more(len(flow.parts) - _MOST_PARTS)


def _loads(flow: Flow) -> Iterator[str]:
    rows = [["work centre", "department", "machines", "hours", "capacity", "load", ""]]
    for record in busiest_first(flow)[:_MOST_MACHINES]:
        figures = amount_text(record["hours"]), amount_text(record["capacity"]), share_text(record["utilisation"])
        names = _name(record["machine"]), _name(record["department"], 14)
        rows.append([*names, str(record["count"]), *figures, "over" if record["overloaded"] else ""])
    yield "\n" + bold("load against capacity")
    yield from table(rows, left=2)
    yield from _more(len(flow.machines) - _MOST_MACHINES)
