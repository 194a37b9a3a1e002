"""Clean tables of a small plant, and the layouts in which people keep them.

`Plant` is the truth. `dressed` lays it out with some of the `LAYOUTS`, knowing nothing of how cmsdsl reads tables.
"""

import datetime
import random
from dataclasses import dataclass, field

MODEL = """
set Parts  set Periods  set Machines
param demand[Parts, Periods]
param price[Parts]
param capacity[Machines] default 40
param setup_hours[Machines] default 0
param budget default 1
"""

LAYOUTS = (
    *("title", "units", "row of units", "upper heading", "merged values", "keys once", "merged keys"),
    *("total row", "total column", "subtotals", "pivot", "stacked", "side by side", "notes", "settings below"),
    *("description", "row numbers", "attribute", "money", "durations", "named range", "excel table"),
    *("synonyms", "shuffled columns", "offset", "stray cell", "other case"),
)

_PARTS = ("gear", "shaft", "hub", "pin", "lever", "axle", "cam", "bush")
_MACHINES = ("mill", "drill", "saw", "lathe", "press")


@dataclass
class Plant:
    parts: list
    periods: list
    machines: list
    demand: dict
    price: dict
    capacity: dict
    setup_hours: dict
    budget: float


def random_plant(rng):
    def amount():
        """From 1e-7 to 1e9, or of a planner's everyday size."""
        if is_wide:
            return float(f"{10 ** rng.uniform(-7, 9):.4g}")
        return float(rng.randint(1, 400)) if rng.random() < 0.7 else rng.randint(100, 300_000) / 100

    is_wide = rng.random() < 0.3
    count = rng.randint(3, 6)
    parts = rng.choice(
        [
            rng.sample(_PARTS, count),
            [f"P{n}" for n in rng.sample(range(1, 40), count)],
            rng.sample(range(1000, 9999), count),
        ]
    )
    numbers = range(1, rng.randint(2, 5) + 1)
    periods = rng.choice(
        [
            list(numbers),
            [f"W{n + 7}" for n in numbers],
            ["Jan", "Feb", "Mar", "Apr", "May"][: len(numbers)],
            [datetime.date(2026, n, 13) for n in numbers],
        ]
    )
    machines = rng.choice([rng.sample(_MACHINES, 4), [f"M{n}" for n in range(1, 5)]])
    capacity = {machine: amount() for machine in machines}
    capacity[machines[1]] = capacity[machines[0]]  # so that there is something to merge
    return Plant(
        parts,
        periods,
        machines,
        {(part, period): amount() for part in parts for period in periods},
        {part: rng.choice([1, 1, -1]) * rng.randint(101, 900_000) / 100 for part in parts},
        capacity,
        {machine: rng.randint(1, 120) / 4 for machine in machines},
        amount(),
    )


@dataclass
class Piece:
    """A table on its way to a sheet. A merged area is (top, left, bottom, right), from its first row of data."""

    name: str
    header: list
    rows: list
    key_count: int
    is_matrix: bool = False
    upper: list = field(default_factory=list)
    lower: list = field(default_factory=list)
    title: str = ""
    footer: list = field(default_factory=list)
    merged: list = field(default_factory=list)

    def insert(self, position, heading, cells):
        self.header.insert(position, heading)
        for row, cell in zip(self.rows, cells, strict=True):
            row.insert(position, cell)


@dataclass
class Dressed:
    """The rows of each sheet, with its merged areas, named ranges and Excel tables."""

    rows: list = field(default_factory=list)
    merged: list = field(default_factory=list)
    names: dict = field(default_factory=dict)
    tables: dict = field(default_factory=dict)

    def put(self, top, left, rows):
        for r, cells in enumerate(rows, top):
            self.rows += [[] for _ in range(r + 1 - len(self.rows))]
            self.rows[r] += [""] * (left + len(cells) - len(self.rows[r]))
            self.rows[r][left : left + len(cells)] = cells


def dressed(plant, layouts, seed):
    """The sheets of a workbook, by name."""
    rng = random.Random(seed)
    pieces = [_demand(plant, layouts, rng), _prices(plant, layouts, rng), _machines(plant, layouts, rng)]
    for piece in pieces:
        _add_what_stands_around(piece, layouts, rng)
    if "settings below" in layouts:
        pieces[2].footer += [[], [rng.choice(["Budget", "budget:", "Budget (EUR)"]), plant.budget]]
    else:
        pieces.append(Piece("scalars", ["name", "value"], [["budget", plant.budget]], 1))
    return _on_sheets(pieces, layouts, rng)


def _key_heading(layouts, rng, *choices):
    return rng.choice(choices[1:]) if "synonyms" in layouts else choices[0]


def _demand(plant, layouts, rng):
    part = _key_heading(layouts, rng, "Part", "Item", "Part No.", "SKU")
    needs_matrix = layouts & {"total column", "pivot", "attribute", "upper heading"}
    needs_long = layouts & {"keys once", "merged keys", "shuffled columns"}
    if needs_matrix or (not needs_long and rng.random() < 0.5):
        rows = [[p, *(plant.demand[p, t] for t in plant.periods)] for p in plant.parts]
        piece = Piece("demand", [part, *plant.periods], rows, 1, is_matrix=True)
    else:
        header = [part, _key_heading(layouts, rng, "Period", "Week", "Due date"), "demand"]
        piece = Piece("demand", header, [[p, t, value] for (p, t), value in plant.demand.items()], 2)
    if "pivot" in layouts:
        piece.header[0], piece.upper = "Row Labels", ["Sum of Qty", "Column Labels"]
    if piece.is_matrix and layouts & {"total column", "pivot"}:
        piece.insert(
            len(piece.header), rng.choice(["Total", "Grand Total", "SUM"]), [sum(row[1:]) for row in piece.rows]
        )
    if piece.is_matrix and "attribute" in layouts and "pivot" not in layouts:
        position = rng.choice([1, len(piece.header)])
        piece.insert(
            position, rng.choice(["On hand", "Lot size", "Weight (kg)"]), [rng.randint(1, 900) for _ in piece.rows]
        )
    _add_columns_of_words(piece, layouts, rng)
    _add_totals(piece, layouts, rng)
    if not piece.is_matrix and layouts & {"keys once", "merged keys"}:
        _write_keys_once(piece, part, is_merged="merged keys" in layouts)
    if piece.is_matrix and "upper heading" in layouts and not piece.upper:
        first = piece.header.index(plant.periods[0])
        piece.upper = [""] * first + [rng.choice(["Week", "Units", "2026 plan"])]
        piece.merged.append((-2, first, -2, first + len(plant.periods) - 1))
    return piece


def _write_keys_once(piece, heading, is_merged):
    column = piece.header.index(heading)
    if any(word in ("Period", "Week", "Due date") for word in piece.header[:column]):
        return
    start = 0
    for row in range(1, len(piece.rows) + 1):
        if row < len(piece.rows) and piece.rows[row][column] == piece.rows[start][column]:
            piece.rows[row][column] = ""
            continue
        if is_merged and row - start > 1:
            piece.merged.append((start, column, row - 1, column))
        start = row


def _prices(plant, layouts, rng):
    spell = rng.choice([str.upper, str.title]) if "other case" in layouts else str
    rows = [[spell(part) if isinstance(part, str) else part, price] for part, price in plant.price.items()]
    rng.shuffle(rows)
    piece = Piece("prices", [_key_heading(layouts, rng, "Part", "Item", "Product"), "Price"], rows, 1)
    _add_units(piece, {"Price": "EUR"}, layouts, rng)
    _add_columns_of_words(piece, layouts, rng)
    _add_totals(piece, layouts - {"subtotals", "pivot"}, rng)
    if "money" in layouts:
        style = rng.choice([_dollars, _euros])
        column = next(n for n, word in enumerate(piece.header) if word.startswith("Price"))
        for row in piece.rows:
            row[column] = style(row[column])
    return piece


def _dollars(value):
    return f"${value:,.2f}" if value >= 0 else f"(${-value:,.2f})"


def _euros(value):
    return f"{value:,.2f} €".translate(str.maketrans(".,", ",."))


def _machines(plant, layouts, rng):
    rows = [[m, plant.capacity[m], plant.setup_hours[m]] for m in plant.machines]
    heading = _key_heading(layouts, rng, "Machine", "Resource", "Work Center", "Machine ID")
    piece = Piece("machines", [heading, "Capacity", "Setup hours"], rows, 1)
    _add_units(piece, {"Capacity": "hours/week"}, layouts, rng)
    _add_columns_of_words(piece, layouts, rng)
    _add_totals(piece, layouts - {"subtotals", "pivot"}, rng)
    if "durations" in layouts:
        as_text = rng.random() < 0.5
        column = piece.header.index("Setup hours")
        for row in piece.rows:
            hours, minutes = divmod(round(row[column] * 60), 60)
            row[column] = f"{hours}:{minutes:02}" if as_text else datetime.timedelta(hours=hours, minutes=minutes)
    if "merged values" in layouts:
        column = next(n for n, word in enumerate(piece.header) if word.startswith("Capacity"))
        piece.rows[1][column] = ""
        piece.merged.append((0, column, 1, column))
    if "row of units" in layouts and "units" not in layouts:
        piece.lower = [{"Capacity": "h/week", "Setup hours": "h"}.get(word, "") for word in piece.header]
    return piece


def _add_units(piece, units, layouts, rng):
    if "units" in layouts:
        form = rng.choice(["{} ({})", "{} [{}]", "{}, {}", "{} in {}"])
        piece.header = [form.format(word, units[word]) if word in units else word for word in piece.header]


def _add_columns_of_words(piece, layouts, rng):
    if piece.upper:
        return
    if "shuffled columns" in layouts and not piece.is_matrix:
        order = rng.sample(range(len(piece.header)), len(piece.header))
        piece.header, *piece.rows = ([row[n] for n in order] for row in (piece.header, *piece.rows))
    if "description" in layouts:
        position = rng.choice([0, 1, len(piece.header)])
        words = [f"{rng.choice(['Steel', 'Cast', 'Large'])} thing {n}" for n in range(len(piece.rows))]
        piece.insert(position, rng.choice(["Description", "Notes", "Item description"]), words)
    if "row numbers" in layouts:
        piece.insert(0, rng.choice(["No.", "#", "Row"]), range(1, len(piece.rows) + 1))


def _add_totals(piece, layouts, rng):
    keys = (
        "Part",
        "Item",
        "Part No.",
        "SKU",
        "Product",
        "Row Labels",
        "Machine",
        "Resource",
        "Work Center",
        "Machine ID",
    )
    key = next(n for n, word in enumerate(piece.header) if word in keys)
    not_added = (*keys, "Period", "Week", "Due date", "No.", "#", "Row")

    def total(label, rows):
        cells = [
            "" if word in not_added or isinstance(rows[0][n], str) else sum(row[n] for row in rows)
            for n, word in enumerate(piece.header)
        ]
        cells[key] = label
        return cells

    body = list(piece.rows)
    if "subtotals" in layouts:
        middle = 2 if piece.is_matrix else sum(row[key] == body[0][key] for row in body)
        name = rng.choice(["Gears Total", "Subtotal", "Total for gears"])
        piece.rows = [*body[:middle], total(name, body[:middle]), *body[middle:]]
    if layouts & {"total row", "pivot"}:
        piece.rows.append(total(rng.choice(["Total", "Grand Total", "TOTAL:", "Summe"]), body))


def _add_what_stands_around(piece, layouts, rng):
    if "title" in layouts:
        piece.title = rng.choice(["Leeds plant, March 2026", "CONFIDENTIAL", "Export of 13.03.2026"])
    if "notes" in layouts:
        piece.footer = [[], [rng.choice(["Source: the planning office", "* provisional", "All figures are rounded."])]]


def _on_sheets(pieces, layouts, rng):
    is_shared = bool(layouts & {"stacked", "side by side"})
    is_named = bool(layouts & {"named range", "excel table"})
    sheets = {}
    top, left = origin = (rng.randint(1, 4), rng.randint(1, 3)) if "offset" in layouts else (0, 0)
    for number, piece in enumerate(pieces):
        sheet = sheets.setdefault("Data" if is_shared else f"Page {number}" if is_named else piece.name, Dressed())
        if is_shared and piece.is_matrix and not is_named:
            piece.title = "Demand"
        titles = [[piece.title], *[[]] * rng.randint(0, 1)] if piece.title else []
        table = [row for row in (piece.upper, piece.header, piece.lower) if row] + piece.rows
        sheet.put(top, left, [*titles, *table, *piece.footer])
        start = top + len(titles)
        first_row = start + len(table) - len(piece.rows)
        area = (start, left, start + len(table) - 1, left + len(piece.header) - 1)
        is_plain = not (piece.upper or piece.lower or piece.merged)
        if "excel table" in layouts and is_plain and piece.name != "scalars":
            sheet.tables[piece.name] = area
        elif is_named and piece.name != "scalars":
            sheet.names[piece.name] = area
        sheet.merged += [(first_row + a, left + b, first_row + c, left + d) for a, b, c, d in piece.merged]
        if "side by side" in layouts:
            left += len(piece.header) + rng.randint(1, 2)
        elif is_shared:
            top = start + len(table) + len(piece.footer) + rng.randint(1, 3)
        else:
            top, left = origin
    if "stray cell" in layouts:
        rng.choice(list(sheets.values())).put(rng.randint(300, 900), rng.randint(30, 60), [["x"]])
    return sheets
