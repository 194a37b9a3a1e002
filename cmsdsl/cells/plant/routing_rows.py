"""The rows of the routings, grouped into parts, routes and steps."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import pairwise

from cmsdsl.base.errors import DataError, diagnostic
from cmsdsl.base.labels import Label, natural, quoted
from cmsdsl.cells.plant.column_choices import option_text
from cmsdsl.cells.plant.eligible_machines import machines_in, reads_as_a_route
from cmsdsl.cells.plant.plant_table import PlantTable
from cmsdsl.cells.plant.role_columns import STEP, texts_in
from cmsdsl.cells.plant.rows_in_force import keep_rows_in_force
from cmsdsl.cells.plant.table_kinds import part_candidates
from cmsdsl.cells.plant.tidying import without_remarks
from cmsdsl.tables.raw_values import is_blank

MAIN_ROUTE = "main"
"""The name of a route whose cell is blank, as that of Epicor's base method is."""

_IN_USE = (MAIN_ROUTE, "primary", "standard", "std", "default", "base", "preferred", "current")

_StepKey = tuple[float, str]


@dataclass
class StepRows:
    """One operation. It has several rows if each names another machine that can do it."""

    label: Label
    name: str
    rows: list[int] = field(default_factory=list)


Routes = dict[Label, list[StepRows]]


def tidy_routings(routings: PlantTable) -> None:
    """Settle the columns of parts and machines, and leave only the rows of operations, each with its part."""
    if not routings.candidates("part"):
        routings.assign("part", part_candidates(routings)[0])
    part, machine = routings.take("part"), routings.take("machine")
    assert part is not None
    routings.table = without_remarks(routings.table, part, needed=machine)
    _fill_parts_down(routings)
    keep_rows_in_force(routings)


def _fill_parts_down(routings: PlantTable) -> None:
    """A report names a part only above its first operation. Rising steps tell that from a cell that was forgotten."""
    table, part = routings.table, routings.columns["part"]
    steps = routings.candidates("step")
    if not any(map(is_blank, table.columns[part])) or len(steps) != 1:
        return
    keys = [_step_key(text) for text in texts_in(table, steps[0])]
    columns = [list(cells) for cells in table.columns]
    route = routings.candidates("route")[:1]
    versions = routings.candidates("version")
    assemblies = routings.candidates("assembly")
    headings = []
    for row in range(1, table.row_count):
        above, here = keys[row - 1], keys[row]
        is_below_a_heading = above is None and is_blank(columns[routings.columns["machine"]][row - 1])
        starts_a_route = any(not is_blank(columns[n][row]) for n in route)
        goes_on = here is not None and (is_below_a_heading or starts_a_route or (above is not None and here >= above))
        if is_blank(columns[part][row]) and goes_on and not is_blank(columns[part][row - 1]):
            for n in [part] if starts_a_route else [part, *route]:
                columns[n][row] = columns[n][row - 1]
            for n in [*versions, *assemblies]:
                if is_blank(columns[n][row]):
                    columns[n][row] = columns[n][row - 1]
            if is_below_a_heading:
                headings.append(row - 1)
                for n in [n for role in ("volume", "lot", "description") for n in routings.candidates(role)]:
                    if is_blank(columns[n][row]):
                        columns[n][row] = columns[n][row - 1]
    routings.table = replace(table, columns=[*columns]).without_rows(headings)
    routings.context.assumptions.append(f"A row with no `{table.header[part]}` belongs to the part above it.")


def machine_labels(routings: PlantTable, parts: list[Label]) -> list[Label]:
    """The cells as they are, each of which may name several machines."""
    for row, cell in enumerate(routings.table.columns[routings.columns["machine"]]):
        if is_blank(cell):
            message = (
                f"part {quoted(parts[row])} has no machine here. Fill it in. If it is subcontracted, write a name "
                "for the vendor, such as Vendor, and give `cells design` the option --shared Vendor. "
                "Delete the row only if the part goes nowhere for it."
            )
            raise DataError(message, routings.place("machine", row))
    return routings.labels("machine")


def eligible_machines(routings: PlantTable, cells: list[Label], listed: Collection[Label]) -> list[list[Label]]:
    """The machines of each row. A name that is `listed` as a work centre is never taken apart."""
    known = {*listed, *cells}
    others = routings.optional_labels("other_machine")
    split: dict[Label, list[Label]] = {}
    for role, column in (("machine", cells), ("other_machine", others)):
        for row, cell in enumerate(column):
            if cell is None or cell in split:
                continue
            if cell not in listed and reads_as_a_route(cell, known):
                message = f"`{cell}` reads as a route. Give each of its operations a row."
                raise DataError(message, routings.place(role, row))
            split[cell] = [cell] if cell in listed else machines_in(cell, listed or known)
    example = next((cell for cell, machines in split.items() if len(machines) > 1), None)
    if example is not None:
        routings.context.assumptions.append(f"A cell such as `{example}` lists machines, of which any one will do.")
    return [
        list(dict.fromkeys(split[cell] + ([] if other is None else split[other])))
        for cell, other in zip(cells, others, strict=True)
    ]


def grouped_rows(routings: PlantTable, parts: list[Label]) -> dict[Label, Routes]:
    """Parts as first seen, routes with the one in use first, and steps in the order of their numbers."""
    routes = route_names(routings, parts)
    _refuse_versions(routings, parts, routes)
    rows_of: dict[Label, dict[Label, list[int]]] = {}
    for row, (part, route) in enumerate(zip(parts, routes, strict=True)):
        rows_of.setdefault(part, {}).setdefault(route, []).append(row)
    steps = routings.labels("step") if routings.take("step") is not None else None
    names = _operation_names(routings)
    is_numbered = steps is not None and any(_step_key(str(step)) for step in steps)
    if not is_numbered:
        routings.context.assumptions.append(
            "The operations have no numbers, so they are done in the order of the rows."
        )
    if steps is None:
        _question_rows_without_steps(routings, parts, rows_of, names)
    substeps = routings.optional_labels("substep") if steps else []
    following = routings.take("next_step") if is_numbered else None
    links = [] if following is None else texts_in(routings.table, following)
    grouped: dict[Label, Routes] = {}
    for part, by_route in rows_of.items():
        grouped[part] = {}
        for route in _in_order_of_use(list(by_route)):
            rows = by_route[route]
            if steps is None:
                grouped[part][route] = [StepRows(n, names[row], [row]) for n, row in enumerate(rows, 1)]
            else:
                ordered = _steps_of(routings, rows, steps, names, is_numbered)
                if links:
                    ordered = _as_linked(routings, part, ordered, links)
                grouped[part][route] = [piece for step in ordered for piece in _split(step, substeps, names)]
    return grouped


def _operation_names(routings: PlantTable) -> list[str]:
    """They decide nothing, so two candidates are no doubt."""
    found = routings.candidates("operation")
    if not found:
        return [""] * routings.table.row_count
    routings.assign("operation", found[0])
    return texts_in(routings.table, found[0])


def _step_key(text: str) -> _StepKey | None:
    """`10A` follows `10`, but `10 Saw` is step 10."""
    found = STEP.fullmatch(text)
    if found is None:
        return None
    is_a_name = re.match(r"[\s:-]+[^\W\d_]{2}", found[2])
    return float(found[1].replace(",", ".")), "" if is_a_name else found[2].strip().casefold()


def _steps_of(
    routings: PlantTable, rows: list[int], labels: list[Label], names: list[str], is_numbered: bool
) -> list[StepRows]:
    steps: dict[_StepKey, StepRows] = {}
    for row in rows:
        key = _step_key(str(labels[row])) if is_numbered else (0.0, str(labels[row]))
        if key is None:
            message = f"`{labels[row]}` is no number of a step, so its place in the route is not known."
            raise DataError(f"{message} Number it, or delete the row.", routings.place("step", row))
        step = steps.setdefault(key, StepRows(labels[row], names[row]))
        step.rows.append(row)
    if not is_numbered:
        return list(steps.values())
    return [steps[key] for key in sorted(steps, key=lambda key: (key[0], natural(key[1])))]


def _split(step: StepRows, substeps: list[Label | None], names: list[str]) -> list[StepRows]:
    """Suboperations follow their operation, in the order of their own numbers."""
    rows_of: dict[Label | None, list[int]] = {}
    for row in step.rows:
        rows_of.setdefault(substeps[row], []).append(row)
    if len(rows_of) == 1:
        return [step]
    return [
        StepRows(step.label if sub is None else f"{step.label} sub {sub}", names[rows_of[sub][0]], rows_of[sub])
        for sub in sorted(rows_of, key=lambda sub: [] if sub is None else natural(sub))
    ]


def _as_linked(routings: PlantTable, part: Label, steps: list[StepRows], links: list[str]) -> list[StepRows]:
    """The steps in the order that `Next Operation No.` gives, or `Previous Operation No.`."""
    title = routings.heading("next_step")
    advice = "Correct it, or pass --column next_step=none to take the steps in the order of their numbers."
    at = {_step_key(str(step.label)): n for n, step in enumerate(steps)}
    pairs: dict[tuple[int, int], int] = {}
    for n, step in enumerate(steps):
        for row in step.rows:
            for text in filter(None, map(str.strip, re.split(r"[|;]", links[row]))):
                other = at.get(_step_key(text))
                if other is not None:
                    pairs[(other, n) if title.lower().startswith("prev") else (n, other)] = row
                elif re.search("[1-9]", text) and not _was_left_out(routings):  # `0` and `End` mark the last
                    message = f"part {quoted(part)} has no step `{text}`, which `{title}` names."
                    raise DataError(f"{message} {advice}", routings.place("next_step", row))
    odd_rows = [row for (one, other), row in pairs.items() if other != one + 1]
    if not odd_rows:
        return steps
    after = dict(pairs.keys())
    chain = [n for n in range(len(steps)) if n not in after.values()][:1]
    while chain and chain[-1] in after and len(chain) <= len(steps):
        chain.append(after[chain[-1]])
    if len(pairs) != len(steps) - 1 or sorted(chain) != list(range(len(steps))):
        message = f"by `{title}`, the steps of part {quoted(part)} are not one chain: they branch, loop or break off."
        raise DataError(f"{message} {advice}", routings.place("next_step", odd_rows[0]))
    return [steps[n] for n in chain]


def _was_left_out(routings: PlantTable) -> bool:
    """Whether a step that is named may be one that is no longer in force."""
    return bool(routings.columns.keys() & {"deleted", "valid_from", "valid_to"})


def route_names(routings: PlantTable, parts: list[Label]) -> list[Label]:
    """That of each row."""
    routes = routings.optional_labels("route")
    steps = routings.candidates("step")
    if None in routes and any(route is not None for route in routes) and steps:
        keys = [_step_key(text) or (0.0, "") for text in texts_in(routings.table, steps[0])]
        for row in range(1, len(routes)):
            follows_on = parts[row] == parts[row - 1] and keys[row] > keys[row - 1]
            is_first_blank = routes[row] is None and routes[row - 1] is not None
            if follows_on and is_first_blank and not _has_step(parts, routes, keys, row):
                message = "this blank may be the main route, or the route of the row above. Fill it in."
                raise DataError(message, routings.place("route", row))
    return [MAIN_ROUTE if route is None else route for route in routes]


def _has_step(parts: list[Label], routes: list[Label | None], keys: list[_StepKey], row: int) -> bool:
    """Whether the part has an earlier step on its blank route, as it has where the rows are sorted by step."""
    earlier = range(max(row - 200, 0), row)
    return any(parts[n] == parts[row] and routes[n] is None and keys[n] < keys[row] for n in earlier)


def _in_order_of_use(routes: list[Label]) -> list[Label]:
    is_numbered = all(re.search(r"[0-9]|^.$", str(route)) or route == MAIN_ROUTE for route in routes)
    return sorted(routes, key=lambda route: (str(route).lower() not in _IN_USE, natural(route) if is_numbered else []))


def _refuse_versions(routings: PlantTable, parts: list[Label], routes: list[Label]) -> None:
    """Two revisions of a routing would otherwise be merged into one."""
    for column in routings.candidates("version"):
        title = routings.table.header[column]
        seen: dict[tuple[Label, Label], str] = {}
        for row, text in enumerate(texts_in(routings.table, column)):
            first = seen.setdefault((parts[row], routes[row]), text)
            if first != text:
                one, other = (f"`{version}`" if version else "a blank" for version in (first, text))
                message = (
                    f"part {quoted(parts[row])} has both {one} and {other} as its `{title}`. Keep one. "
                    f"Or pass {option_text('route', title)} if they are alternatives, or --column version=none if "
                    "they form one route."
                )
                raise DataError(message, routings.table.locate(row, column))
        routings.used.add(column)


def _question_rows_without_steps(
    routings: PlantTable, parts: list[Label], rows_of: dict[Label, dict[Label, list[int]]], names: list[str]
) -> None:
    routes = [rows for by_route in rows_of.values() for rows in by_route.values()]
    if len(rows_of) < len(routes) == len(parts) and "route" not in routings.context.choices:
        title = routings.heading("route")
        message = f"`{title}` would be alternative routes, each of one operation. Pass {option_text('step', title)}"
        raise DataError(
            f"{message} if it numbers steps, or else {option_text('route', title)}.", routings.place("route")
        )
    repeats = [row for rows in routes for above, row in pairwise(rows) if names[row] and names[row] == names[above]]
    if repeats and "step" not in routings.context.choices:
        message = (
            f"part {quoted(parts[repeats[0]])} has `{names[repeats[0]]}` twice in a row, which is read as two steps. "
            f"Pass {option_text('step', routings.heading('operation'))} if either machine will do, "
            "or else --column step=none."
        )
        routings.context.diagnostics.append(diagnostic("warning", message, routings.place("operation", repeats[0])))
