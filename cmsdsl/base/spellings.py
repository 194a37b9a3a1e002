"""One label spelled in two ways: matched where that is certain, and questioned where it is not."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from itertools import chain, combinations, product

from cmsdsl.base.dates import WrittenDate, dates_among, fitting_readings, time_of_day
from cmsdsl.base.label_order import kind_of_period
from cmsdsl.base.labels import Label, quoted

Pair = tuple[Label, Label]

# These run over all labels at once, a label to a line. Those that start with a literal are quick to search for.
_OTHER_SPACE = re.compile(r"[^\S\n ]")
_RUN_OF_SPACES = re.compile(r"  +")
_LEADING_ZEROS = re.compile(r"0(?<![0-9]0)(?<![0-9][.,]0)0*(?=[0-9])")  # not those of 1.05
_TIME = re.compile(r"\n([0-9]{1,2}(?::| ?[ap]\.?m).*)")
# The marks of -1 and 1.5 are part of their value.
_PUNCTUATION = re.compile(r"[-_ /.'\u2010-\u2015\u2019](?<!\n-)(?!(?<=[0-9]\.)[0-9]+\n)")

_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_ISO_START = re.compile(r"[0-9]{4}-[0-9]{2}(?:-[0-9]{2}|$)")
_EXCEL_DAY_ZERO = datetime(1899, 12, 30).toordinal()

# What is said of two labels, for each kind of likeness.
_WORDING = {
    "case": "differ only in case",
    "spaces": "differ only in spaces",
    "zeros": "differ only in leading zeros",
    "time": "are the same time of day",
    "punctuation": "differ only in punctuation or spaces",
    "month": "are a month and its first day",
    "order": "may be one date, depending on whether the day or the month comes first",
    "zone": "are the same clock time, with and without a time zone",
    "serial": "may be one date, once written as a number",
}


@dataclass
class Unified:
    spelling: dict[Label, Label] = field(default_factory=dict)
    """For each label that gives way, the spelling that wins."""
    matched: list[Pair] = field(default_factory=list)
    """For each kind of match one example: a label, and the spelling that wins."""
    doubts: list[str] = field(default_factory=list)
    """For each kind of doubt one example, with no full stop: `"Gear" and "gear" differ only in case`."""


def spelled_as_members(
    strangers: Sequence[Label], column: Sequence[Label], members: Sequence[Label]
) -> dict[Label, Label]:
    """For a listed set: each stranger of a key column that is certainly a member in another spelling."""
    if not strangers:
        return {}
    dates = dates_among(column)
    found = _words_as_members([label for label in strangers if label not in dates], members)
    if dates:
        found |= _dates_as_members([text for text in map(str, strangers) if text in dates], dates, dates_among(members))
    in_column = set(column)
    return {label: found[label] for label in strangers if label in found and found[label] not in in_column}


def unify(columns: Sequence[Sequence[Label]]) -> Unified:
    """For a set that nothing lists: which labels of these columns are one, and which only may be."""
    if not any(str in set(map(type, column)) for column in columns):
        return Unified()
    unifier = _Unifier(columns)
    unifier.match_dates()
    unifier.match_words()
    unifier.question_punctuation()
    return unifier.result()


# What two spellings have in common


def _folded(labels: Iterable[Label]) -> str:
    """The labels between line ends, without what may differ: case, runs of spaces, leading zeros, a time's form."""
    texts = list(map(str, labels))
    joined = "\n".join(["", *texts, ""])
    if joined.count("\n") > len(texts) + 1:
        joined = "\n".join(["", *(text.replace("\n", " ") for text in texts), ""])
    joined = _RUN_OF_SPACES.sub(" ", _OTHER_SPACE.sub(" ", joined.casefold()))
    return _LEADING_ZEROS.sub("", _TIME.sub(_plain_time, joined))


def _plain_time(line: re.Match[str]) -> str:
    since_midnight = time_of_day(line[1])
    return line[0] if since_midnight is None else f"\n{since_midnight}"


def _lines(folded: str) -> list[str]:
    return folded.split("\n")[1:-1]


def _grouped(keys: Iterable[Hashable], labels: Iterable[Label]) -> dict[Hashable, list[Label]]:
    groups = defaultdict(list)
    for key, label in zip(keys, labels, strict=True):
        groups[key].append(label)
    return dict(groups)


def _alike(keys: Sequence[Hashable], labels: Iterable[Label]) -> list[list[Label]]:
    """The groups of two or more labels that have the same key."""
    if len(set(keys)) == len(keys):
        return []
    return [group for group in _grouped(keys, labels).values() if len(group) > 1]


def _kind_of_difference(one: Label, other: Label) -> str:
    first, second = str(one).casefold(), str(other).casefold()
    if first == second:
        return "case"
    if first.split() == second.split():
        return "spaces"
    return "zeros" if time_of_day(first) is None else "time"


def _may_be_two_codes(one: Label, other: Label) -> bool:
    """A spreadsheet drops the zeros of `010`, and `W09` is week 9. But `Lathe01` and `Lathe1` may be two machines."""
    return _kind_of_difference(one, other) == "zeros" and kind_of_period(one) is None


def _months_with_later_days(moments: Iterable[datetime]) -> set[datetime]:
    """Among the days of March, `Mar 2026` is not just another way to write the first of them."""
    return {datetime(moment.year, moment.month, 1) for moment in moments if moment.day > 1}


# A listed set


def _words_as_members(strangers: list[Label], members: Sequence[Label]) -> dict[Label, Label]:
    if not strangers:
        return {}
    members_by_key = _grouped(_lines(_folded(members)), members)
    found = {}
    for key, spellings in _grouped(_lines(_folded(strangers)), strangers).items():
        fitting = members_by_key.get(key, [])
        # A column that holds two spellings may mean two things.
        if len(spellings) == len(fitting) == 1 and not _may_be_two_codes(spellings[0], fitting[0]):
            found[spellings[0]] = fitting[0]
    return found


def _dates_as_members(
    strangers: list[str], column: dict[str, WrittenDate], members: dict[str, WrittenDate]
) -> dict[Label, Label]:
    """Try each reading of the column with each reading of the members."""
    ours, theirs = _readings(column), _readings(members)
    attempts = {}
    for our_order, their_order in product(ours, theirs):
        by_moment = _grouped(theirs[their_order].values(), theirs[their_order])
        busy_months = _months_with_later_days(theirs[their_order].values())
        found: dict[Label, Label] = {}
        for text in ours[our_order].keys() & strangers:
            moment = ours[our_order][text]
            fitting = by_moment.get(moment, [])
            if moment in busy_months:
                fitting = [member for member in fitting if members[str(member)].is_month == column[text].is_month]
            if len(fitting) == 1:
                found[text] = fitting[0]
        attempts[our_order, their_order] = found

    complete = {orders: found for orders, found in attempts.items() if len(found) == len(strangers)}
    # Unless the two are known to be written differently, 04/03/2026 is not the member 03/04/2026.
    must_differ = not ours.keys() & theirs.keys()
    if must_differ or any(our_order == their_order for our_order, their_order in complete):
        attempts = complete or attempts
    first, *others = attempts.values()
    return {text: member for text, member in first.items() if all(found.get(text) == member for found in others)}


def _readings(dates: dict[str, WrittenDate]) -> dict[str, dict[str, datetime]]:
    """The readings that fit. In a column that mixes both orders, only the dates that have one meaning count."""
    return fitting_readings(dates) or {
        "mixed": {text: date.meanings[0] for text, date in dates.items() if len(date.meanings) == 1}
    }


# A set that nothing lists


class _Unifier:
    def __init__(self, columns: Sequence[Sequence[Label]]) -> None:
        self.columns = columns
        self.labels = list(columns[0] if len(columns) == 1 else dict.fromkeys(chain.from_iterable(columns)))
        self.dates = dates_among(self.labels)
        self.words = [label for label in self.labels if label not in self.dates] if self.dates else self.labels
        self.folded = _folded(self.words)
        self.spelling: dict[Label, Label] = {}
        self.matched: dict[str, Pair] = {}
        self.doubted: dict[str, Pair] = {}
        self.clashes: list[str] = []  # dates that two columns read differently

    def result(self) -> Unified:
        doubts = [f"{quoted(one)} and {quoted(other)} {_WORDING[kind]}" for kind, (one, other) in self.doubted.items()]
        if self.clashes:
            days = " and ".join(quoted(f"{moment:%Y-%m-%d}") for moment in self.dates[self.clashes[0]].meanings)
            doubts.append(f"{days} are both written {quoted(self.clashes[0])}, in different columns")
        return Unified(self.spelling, list(self.matched.values()), doubts)

    def match(self, kind: str, label: Label, winner: Label) -> None:
        self.spelling[label] = winner
        self.matched.setdefault(kind, (label, winner))

    def doubt(self, kind: str, one: Label, other: Label) -> None:
        self.doubted.setdefault(kind, (one, other))

    @cached_property
    def column_sets(self) -> list[set[Label]]:
        return [set(column) for column in self.columns]

    def holders(self, label: Label) -> set[int]:
        """The columns in which the label stands."""
        return {place for place, column in enumerate(self.column_sets) if label in column}

    def stand_apart(self, labels: Sequence[Label]) -> bool:
        """Whether no column holds two of these."""
        return all(len(column.intersection(labels)) < 2 for column in self.column_sets)

    def match_words(self) -> None:
        keys = _lines(self.folded)
        candidates = []
        for group in _alike(keys, self.words):
            if self.stand_apart(group):
                winner = next((label for label in group if isinstance(label, int)), group[0])
                candidates += [(label, winner) for label in group if label != winner]
            else:
                self.doubt(_kind_of_difference(group[0], group[1]), group[0], group[1])
        kinds = [_kind_of_difference(label, winner) for label, winner in candidates]
        labels_of_kind = Counter(kind for kind, _ in set(zip(kinds, (pair[1] for pair in candidates), strict=True)))
        for kind, (label, winner) in zip(kinds, candidates, strict=True):
            is_borne_out = labels_of_kind[kind] > 1 or self.have_nested_columns(label, winner)
            if is_borne_out and not _may_be_two_codes(label, winner):
                self.match(kind, label, winner)
            else:
                self.doubt(kind, winner, label)

    def have_nested_columns(self, one: Label, other: Label) -> bool:
        """Whether, spelling apart, a column that holds one lies within a column that holds the other."""
        ours, theirs = (
            [set(_lines(_folded(self.columns[place]))) for place in self.holders(label)] for label in (one, other)
        )
        return any(first <= second or second <= first for first, second in product(ours, theirs))

    def question_punctuation(self) -> None:
        if max(map(len, self.columns)) == len(self.labels):  # one column holds them all, so none stand apart
            return
        bare = _PUNCTUATION.sub("", self.folded.replace(",", "."))
        if bare == self.folded:
            return
        groups = _alike(_lines(bare), self.words)
        key_of = dict(zip(self.words, _lines(self.folded), strict=True)) if groups else {}
        for group in groups:
            spellings = _grouped([key_of[label] for label in group], group).values()
            for ones, others in combinations(spellings, 2):
                if all(self.stand_apart(pair) for pair in product(ones, others)):
                    self.doubt("punctuation", ones[0], others[0])
                    return

    def match_dates(self) -> None:
        if not self.dates:
            return
        meanings = self.meanings_of_dates()
        settled = {text: moments[0] for text, moments in meanings.items() if len(moments) == 1}
        groups = _alike(list(settled.values()), settled)
        busy_months = _months_with_later_days(settled.values()) if groups else set()
        for group in groups:
            texts = list(map(str, group))
            months = [text for text in texts if self.dates[text].is_month]
            days = [text for text in texts if not self.dates[text].is_month]
            if months and days and settled[days[0]] in busy_months:
                self.doubt("month", months[0], days[0])
                self.match_as_one_date(months)
                self.match_as_one_date(days)
            else:
                self.match_as_one_date(texts)
        self.question_orders(meanings)
        self.question_zones(meanings)
        self.question_serial_numbers(meanings)

    def meanings_of_dates(self) -> dict[str, list[datetime]]:
        """What each date may mean, once the other dates of its columns have had their say."""
        meanings = {text: date.meanings for text, date in self.dates.items()}
        open_texts = {text for text, moments in meanings.items() if len(moments) > 1}
        if not open_texts:
            return meanings
        said: dict[str, set[datetime]] = defaultdict(set)
        for column, readings in zip(self.column_sets, self.readings, strict=True):
            if len(readings) == 1:
                (reading,) = readings.values()
                for text in open_texts & column:
                    said[text].add(reading[text])
        self.clashes = [text for text in self.dates if len(said.get(text, ())) > 1]
        return meanings | {text: list(moments) for text, moments in said.items() if len(moments) == 1}

    def match_as_one_date(self, texts: list[str]) -> None:
        winner = min(texts, key=lambda text: (not _ISO_DATE.fullmatch(text), not _ISO_START.match(text)))
        for text in texts:
            if text != winner:
                self.match("date", text, winner)

    def question_orders(self, meanings: dict[str, list[datetime]]) -> None:
        if all(len(moments) == 1 for moments in meanings.values()):
            return
        texts, moments = zip(*_each_meaning(meanings), strict=True)
        for group in _alike(moments, texts):
            for one, other in combinations(map(str, group), 2):
                is_open = len(meanings[one]) > 1 or len(meanings[other]) > 1
                if is_open and not self.are_mirror_dates(one, other):
                    self.doubt("order", one, other)
                    return

    def are_mirror_dates(self, one: str, other: str) -> bool:
        """Whether these are two dates such as 03/04/2026 and 04/03/2026, in columns that agree on the order."""
        first, second = self.dates[one], self.dates[other]
        is_mirrored = first.day_first == second.month_first and first.month_first == second.day_first
        return is_mirrored and any(pair in self.agreeing for pair in product(self.holders(one), self.holders(other)))

    @cached_property
    def agreeing(self) -> set[tuple[int, int]]:
        """The pairs of columns that share a date of two meanings, and can be read in the same order."""
        open_texts = {text for text, date in self.dates.items() if len(date.meanings) > 1}
        orders = [readings.keys() for readings in self.readings]
        return {
            (ours, theirs)
            for ours, theirs in product(range(len(self.columns)), repeat=2)
            if orders[ours] & orders[theirs] and open_texts & self.column_sets[ours] & self.column_sets[theirs]
        }

    @cached_property
    def readings(self) -> list[dict[str, dict[str, datetime]]]:
        """For each column, the readings that fit its dates."""
        return [
            fitting_readings({text: date for text, date in self.dates.items() if text in column})
            for column in self.column_sets
        ]

    def question_zones(self, meanings: dict[str, list[datetime]]) -> None:
        zoneless = {moment: text for text, moment in _each_meaning(meanings) if moment.tzinfo is None}
        for text, moment in _each_meaning(meanings):
            if moment.tzinfo and (twin := zoneless.get(moment.replace(tzinfo=None))):
                self.doubt("zone", text, twin)
                return

    def question_serial_numbers(self, meanings: dict[str, list[datetime]]) -> None:
        numbers = {label for label in self.words if isinstance(label, int)}
        if not numbers:
            return
        for text, moment in _each_meaning(meanings):
            month = 100 * moment.year + moment.month
            forms = [moment.toordinal() - _EXCEL_DAY_ZERO, 100 * month + moment.day]
            if moment.day == 1:
                forms.append(month)
            for number in forms:
                if number in numbers and self.holders(number) - self.holders(text):
                    self.doubt("serial", text, number)
                    return


def _each_meaning(meanings: dict[str, list[datetime]]) -> Iterator[tuple[str, datetime]]:
    return ((text, moment) for text, moments in meanings.items() for moment in moments)
