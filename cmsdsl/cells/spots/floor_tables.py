"""Read the tables `flows`, `machines`, `spots` and `distances`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from cmsdsl.base.arrays import Bools, Floats
from cmsdsl.base.errors import DataError, Diagnostic, Place, diagnostic
from cmsdsl.base.input_files import InputFiles
from cmsdsl.base.labels import Label, quoted
from cmsdsl.base.text import counted, did_you_mean, listed, number_text
from cmsdsl.cells.columns import MACHINE_WORDS, find_columns, labels_in, numbers_in, rank_of, unused_columns
from cmsdsl.cells.spots.hall import Hall, distances_between
from cmsdsl.cells.spots.pair_tables import ENDS, LARGEST, PairTable, read_pairs
from cmsdsl.cells.spots.pins import PinsAndBlocks
from cmsdsl.tables.decimals import NumberReader
from cmsdsl.tables.headings import folded, names_set
from cmsdsl.tables.mappings import table_of_mapping
from cmsdsl.tables.raw_values import is_blank, to_label
from cmsdsl.tables.sources import open_sources
from cmsdsl.tables.table import Item, NamedValue, Table, Unreadable

MOST_SPOTS = 2_500

_FLOW_WORDS = ("flow", "trips", "moves", "volume", "quantity", "qty", "units", "loads")
_DISTANCE_WORDS = ("distance", "length", "metres", "meters")
_SPOT_WORDS = ("spot", "location", "position", "bay")
_PIN_WORDS = ("pin", "pinned", "pinned_to")
_SPOT_ROLES = {
    "spot": (*_SPOT_WORDS, "name"),
    "x": ("x", "east", "column"),
    "y": ("y", "north", "row"),
    "blocked": ("blocked", "block"),
    "pin": (*_PIN_WORDS, "machine"),
}
_MACHINE_ROLES = {"machine": (*MACHINE_WORDS, "name"), "pin": (*_PIN_WORDS, "spot")}
_NAMES = ("flows", "links", "from_to", "machines", "spots", "distances")
_YES, _NO = ("1", "1.0", "x", "y", "yes", "true", "blocked"), ("0", "0.0", "n", "no", "false")


class FloorTables:
    """The tables in some data. The pins and blocks that their columns hold are added to `rules`."""

    def __init__(
        self,
        data: object,
        rules: PinsAndBlocks,
        decimal: str | None,
        encoding: str | None,
        diagnostics: list[Diagnostic],
    ) -> None:
        self._sources = open_sources(data, encoding)
        self._files_read: list[str] = []
        self._rules = rules
        self._diagnostics = diagnostics
        self._reader = NumberReader(decimal, diagnostics)

    def _table(self, *names: str) -> Table | None:
        """As with any data, a later source overrules an earlier one. Within a source, a name comes before columns."""
        for source in reversed(self._sources):
            found = [item for item in source.items if any(names_set(item.name, name) for name in names)]
            found = found or [item for item in source.items if _kind_by_columns(item) == names[0]]
            if len(found) > 1:
                both = listed([f"`{item.name}`" for item in found])
                raise DataError(f"{both} could each be the {names[0]}. Keep one, or call only that one `{names[0]}`.")
            for item in found:
                if isinstance(item, Unreadable):
                    raise item.error
                table = table_of_mapping(item) if isinstance(item, NamedValue) else item
                if table is None:
                    shapes = "a file, a DataFrame, a list of records or a mapping of columns"
                    raise DataError(f"`{item.name}` is a table: {shapes}.", item.place)
                if fault := table.fault or table.overlong_row:
                    raise fault
                self._diagnostics += table.warnings
                self._files_read.append(table.place.file)
                return table
        return None

    def refuse_idle_files(self, inputs: InputFiles, read_elsewhere: Iterable[str]) -> None:
        """Call it when all is read. Whoever names a file expects it to count."""
        read = InputFiles.of([*self._files_read, *read_elsewhere])
        for path in sorted(inputs.needed - read.needed):
            if not read.holds(path):
                raise DataError(
                    f"nothing in {path.name} is used. Spots have the columns spot, x and y, and distances have from, "
                    f"to and distance. Pass a matrix as distances={path.name} or flows={path.name}. Leave the file "
                    "out if a later one takes its place, or if a design gives the flows."
                )

    def lacks(self, what: str, advice: str) -> DataError:
        held = listed([f"`{item.name}`" for source in self._sources for item in source.items]) or "no table"
        return DataError(f"the data has {held}, but no {what}. {advice}")

    def flows(self) -> tuple[list[Label], Floats]:
        """The machines, and the flow from each to each. Rows for the same pair add up."""
        table = self._table("flows", "links", "from_to")
        if table is None:
            advice = "It has the columns from, to and flow. To place the machines of a plant, give --design."
            raise self.lacks("table `flows`", advice)
        pairs = read_pairs(table, _FLOW_WORDS, self._reader, self._diagnostics)
        machines = list(pairs.labels)
        if (listing := self._table("machines")) is not None:
            machines = self._listed(listing, _MACHINE_ROLES, "machine")[0]
        if len(machines) > MOST_SPOTS:
            raise DataError(f"there are {len(machines):,} machines. The search takes {MOST_SPOTS:,} at most.")
        at = _positions(pairs, machines, "machines")
        flows = np.zeros((len(machines), len(machines)))
        for entry in pairs.entries:
            flows[at[entry.start], at[entry.end]] += entry.value
        return machines, flows

    def hall(self, distance: str | None) -> Hall | None:
        """None if the data has neither spots nor distances. `distance` is the user's choice for coordinates."""
        listing, table = self._table("spots"), self._table("distances")
        pairs = None if table is None else read_pairs(table, _DISTANCE_WORDS, self._reader, self._diagnostics)
        spots, points = list(pairs.labels if pairs else []), None
        if listing is not None:
            spots, listing, columns = self._listed(listing, _SPOT_ROLES, "spot")
            if pairs is None or columns.keys() & {"x", "y"}:
                points = self._points(listing, columns, spots, must_differ=pairs is None)
            if "blocked" in columns:
                self._rules.blocks += [spots[row] for row in _ticked(listing, columns["blocked"])]
        if not spots:
            return None
        if len(spots) > MOST_SPOTS:
            raise DataError(f"there are {len(spots):,} spots. The search takes {MOST_SPOTS:,} at most.")
        hall = Hall(spots, np.zeros(0), points)
        self._rules.block_in(hall)
        if pairs is None:
            assert points is not None
            hall.distances = distances_between(points, distance == "straight")
        elif distance is None:
            hall.distances = _distances(pairs, hall)
        else:
            message = "--distance is for coordinates, but this table gives the distances. Leave one of them out."
            raise DataError(message, pairs.table.place)
        return hall

    def _listed(
        self, found: Table, roles: Mapping[str, Sequence[str]], kind: str
    ) -> tuple[list[Label], Table, dict[str, int]]:
        """The names in the table of machines or of spots, that table, and its columns."""
        table, columns = find_columns(found, roles, [kind])
        if kind not in columns or not table.row_count:
            raise DataError(f"`{table.name}` needs a column `{kind}`, and a row for each {kind}.", table.place)
        self._diagnostics += unused_columns(table, columns)
        names = labels_in(table, columns[kind], self._diagnostics)
        first_rows: dict[Label, int] = {}
        for row, name in enumerate(names):
            if first_rows.setdefault(name, row) != row:
                message = f"the {kind} {quoted(name)} is listed twice. Give each a name of its own."
                raise DataError(message, table.locate(row, columns[kind]))
        if "pin" in columns:
            filled = list(_filled(table, columns["pin"]))
            for row, other, place in filled:
                self._rules.pins.append((names[row], other, place) if kind == "machine" else (other, names[row], place))
            title = table.header[columns["pin"]]
            if filled and folded(title) not in _PIN_WORDS:
                message = f"the column `{title}` pins {counted(len(filled), 'machine')}. Rename it to let them move."
                self._diagnostics.append(diagnostic("note", message, Place(table.place.file)))
        return names, table, columns

    def _points(self, table: Table, columns: dict[str, int], spots: list[Label], must_differ: bool) -> Floats:
        if not columns.keys() >= {"x", "y"}:
            message = f"`{table.name}` needs both the columns x and y, unless a table `distances` takes their place."
            raise DataError(message, table.place)
        axes = columns["x"], columns["y"]
        table.number_columns.update(axes)
        points = np.column_stack([numbers_in(table, axis, self._reader) for axis in axes])
        for row, axis in np.argwhere(~(np.abs(points) < LARGEST))[:1].tolist():
            raise DataError(
                f"each spot needs a number for `{table.header[axes[axis]]}`.", table.locate(row, axes[axis])
            )
        first_rows: dict[tuple[float, float], int] = {}
        for row, (x, y) in enumerate(points.tolist()):
            if must_differ and first_rows.setdefault((x, y), row) != row:
                both = f"{quoted(spots[first_rows[x, y]])} and {quoted(spots[row])}"
                advice = "Correct one, or give a table `distances` if they are on different floors."
                raise DataError(f"the spots {both} have the same coordinates. {advice}", table.locate(row, axes[0]))
        return points


def _kind_by_columns(item: Item) -> str | None:
    """What a table with some other name is. A matrix does not show whether it holds flows or distances."""
    table = table_of_mapping(item) if isinstance(item, NamedValue) else item
    if not isinstance(table, Table) or any(names_set(item.name, name) for name in _NAMES):
        return None
    if table.header[:2] == ["machine", "spot"] and table.header[-1] == "pinned":  # an earlier result
        return None

    def has(*roles: Sequence[str]) -> bool:
        def is_header(titles: Sequence[str]) -> bool:
            return all(any(rank_of(title, words) for title in titles) for words in roles)

        return is_header(table.header) or is_header(table.below_titles(is_header).header)

    if has(*ENDS.values()):
        kinds = [kind for kind, words in (("flows", _FLOW_WORDS), ("distances", _DISTANCE_WORDS)) if has(words)]
        return next(iter(kinds), None)
    if has(_SPOT_ROLES["spot"], _SPOT_ROLES["x"], _SPOT_ROLES["y"]) or has(_SPOT_WORDS, _SPOT_ROLES["blocked"]):
        return "spots"
    return "machines" if has(MACHINE_WORDS, _PIN_WORDS) else None


def _filled(table: Table, column: int) -> Iterator[tuple[int, Label, Place]]:
    for row in range(table.row_count):
        if not is_blank(cell := table.columns[column][row]):
            try:
                yield row, to_label(cell), table.locate(row, column)
            except TypeError as error:
                raise DataError(f"in `{table.header[column]}`, {error}.", table.locate(row, column)) from None


def _ticked(table: Table, column: int) -> Iterator[int]:
    for row in range(table.row_count):
        cell = table.columns[column][row]
        if folded(str(cell)) in _YES:
            yield row
        elif not is_blank(cell) and folded(str(cell)) not in _NO:
            message = f"`{table.header[column]}` is yes, no or blank, not {quoted(cell)}."
            raise DataError(message, table.locate(row, column))


def _positions(pairs: PairTable, names: list[Label], listing: str) -> dict[Label, int]:
    positions = {name: n for n, name in enumerate(names)}
    for name, cell in pairs.labels.items():
        if name not in positions:
            guess = did_you_mean(str(name), map(str, names))
            raise DataError(f"the table `{listing}` has no {quoted(name)}.{guess}", pairs.table.locate(*cell))
    return positions


def _distances(pairs: PairTable, hall: Hall) -> Floats:
    """A distance that is given one way holds both ways, unless others show that the direction matters."""
    at, place = _positions(pairs, hall.spots, "spots"), pairs.table.place
    given = np.full((len(at), len(at)), np.nan)
    for entry in pairs.entries:
        earlier = given[at[entry.start], at[entry.end]]
        if not np.isnan(earlier) and earlier != entry.value:
            message = f"an earlier row gives this distance as {number_text(earlier)}. Keep one."
            raise DataError(message, pairs.place_of(entry))
        given[at[entry.start], at[entry.end]] = entry.value
    matters = np.zeros(given.shape, dtype=bool)
    matters[np.ix_(hall.free, hall.free)] = True
    np.fill_diagonal(matters, False)

    def first(faulty: Bools) -> str:
        start, end = np.argwhere(faulty)[0]
        return f"from {quoted(hall.spots[start])} to {quoted(hall.spots[end])}"

    is_missing = np.isnan(given) & matters
    if (neither := is_missing & is_missing.T).any():
        count = counted(int(neither.sum()) // 2, "pair")
        advice = "Give one for every two spots, or block a spot that cannot be used."
        raise DataError(f"there is no distance {first(neither)} or back ({count} in all). {advice}", place)
    if is_missing.any() and (one_way := (given > given.T) & matters).any():
        raise DataError(
            f"there is no distance {first(is_missing)}. It need not be that of the way back, since the distance "
            f"{first(one_way)} is not. Give both directions of every pair.",
            place,
        )
    if len(at) > 2 and not is_missing.any() and np.triu(given, 1).any() != np.tril(given, -1).any():
        message = "all distances on one side of the diagonal are 0. Leave them blank to mean the same as the way back."
        raise DataError(message, place)
    distances = np.where(np.isnan(given), given.T, given)
    np.fill_diagonal(distances, np.nan_to_num(distances.diagonal()))
    # What is still missing belongs to a blocked spot, which is then far from all.
    return np.nan_to_num(distances, nan=distances[~np.isnan(distances)].max())
