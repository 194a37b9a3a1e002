"""The cells of an .xlsx sheet that calamine would misread: errors, formulas with no result, and long times."""

from __future__ import annotations

import re
from dataclasses import dataclass

from cmsdsl.tables.areas import Area
from cmsdsl.tables.workbooks.failures import NOT_CALCULATED, SHOWS_ERROR, StandIns
from cmsdsl.tables.workbooks.markup import PREFIX, attribute_pattern, attributes_of
from cmsdsl.tables.workbooks.references import area_of
from cmsdsl.tables.workbooks.time_formats import TimeFormat, is_date, time_value

_FORMULA = rb"<f(?=[\s/>])[^>]*+>(?:(?<=/>)|[^<]*+</f>)\s*+"
_EMPTY_VALUE = rb"<v(?:\s[^>]*+)?/?>(?:(?<=/>)|</v>)\s*+"
_ZERO = rb"<v>0</v>\s*+"
_WITHIN_A_DAY = rb"(?:0(?:\.(?!99999)[0-9]*)?|[0-9](?:\.[0-9]*)?[Ee]-0*(?:[2-9]|[1-9][0-9]))<"
"""Such as 0.75 or 6.25E-2, but not 0.999999999, which may round to a whole day."""

_ADDRESS = re.compile(attribute_pattern(rb"\sr", rb"\w+"))
_RESULT = re.compile(rb"<v>([^<]*)</v>")
_OTHER_RESULT = re.compile(rb"<%sf(?=[\s/>])[^>]*+>(?:[^<]*+</[^>]*+>)?\s*<%sv>(?!0?<)" % (PREFIX, PREFIX))


def _has(attribute: bytes, value: bytes) -> bytes:
    return rb"(?=[^>]*?\s%s)" % attribute_pattern(attribute, value)


def _lacks(attribute: bytes, value: bytes) -> bytes:
    return rb"(?![^>]*?\s%s)" % attribute_pattern(attribute, value)


def _cell(content: bytes, conditions: bytes = b"") -> re.Pattern[bytes]:
    """A whole cell. The content is looked at first, since that rules out most cells at once."""
    pattern = rb"<c(?=[\s>])(?=[^>]*+(?<!/)>\s*+%s)%s.*?</c>" % (content, conditions)
    return re.compile(pattern, re.DOTALL)


_IS_NUMBER = _lacks(b"t", rb"(?!n\b)\w+")
_ERROR_CELL = re.compile(rb"<c%s[^>]*+>(?:(?<=/>)|.*?</c>)" % _has(b"t", b"e"), re.DOTALL)
_NO_RESULT = _cell(_FORMULA + b"</c>")
_EMPTY_RESULT = _cell(_FORMULA + _EMPTY_VALUE + b"</c>", _lacks(b"t", b"str"))  # an empty text is a true result
_ZERO_RESULT = _cell(_FORMULA + _ZERO, _IS_NUMBER)
_ARRAY_FORMULA = re.compile(rb"<f%s[^>]*+>" % _has(b"t", b"(?:array|dataTable)"))
_ANY_WITHOUT_RESULT = re.compile(rb"%s(?:%s)?</c>" % (_FORMULA, _EMPTY_VALUE))


@dataclass(frozen=True)
class CellRules:
    """What the rest of the workbook says about the cells of its sheets."""

    zeros_are_placeholders: bool
    clock_styles: list[int]


def has_result_other_than_zero(sheet: bytes) -> bool:
    has_formulas = b"</f>" in sheet or b":f>" in sheet
    return has_formulas and bool(_OTHER_RESULT.search(sheet))


class CellMender:
    """Puts stand-ins in the XML of one sheet's cells."""

    def __init__(self, rules: CellRules) -> None:
        self.rules = rules
        self.stand_ins = StandIns()
        self.failed_arrays: set[Area] = set()
        """The areas of the array formulas that were never calculated."""

    def mended(self, cells: bytes) -> bytes:
        if b'"e"' in cells or b"'e'" in cells:
            cells = _ERROR_CELL.sub(lambda cell: self._stand_in(cell[0], SHOWS_ERROR), cells)
        if _ANY_WITHOUT_RESULT.search(cells):
            cells = _NO_RESULT.sub(self._not_calculated, cells)
            cells = _EMPTY_RESULT.sub(self._not_calculated, cells)
        if self.rules.zeros_are_placeholders and b"<f" in cells:
            for formula in _ARRAY_FORMULA.findall(cells):  # even with a result for the first cell, the rest are 0
                self._note_array(formula)
            cells = _ZERO_RESULT.sub(self._not_calculated, cells)
        if self.rules.clock_styles:
            cells = self._beyond_the_clock().sub(self._duration, cells)
        return cells

    def _not_calculated(self, cell: re.Match[bytes]) -> bytes:
        formula = _ARRAY_FORMULA.search(cell[0])
        if formula:
            self._note_array(formula[0])
        return self._stand_in(cell[0], NOT_CALCULATED)

    def _note_array(self, formula: bytes) -> None:
        area = area_of(attributes_of(formula).get("ref", ""))
        if area and (area.top, area.left) != (area.bottom, area.right):
            self.failed_arrays.add(area)

    def _beyond_the_clock(self) -> re.Pattern[bytes]:
        """Cells such as 1.5 under `h:mm`. calamine makes that a date in 1900, and drops the sign of -0.25."""
        styles = b"(?:%s)" % b"|".join(b"%d" % style for style in self.rules.clock_styles)
        conditions = _IS_NUMBER + _has(b"s", styles)
        if 0 in self.rules.clock_styles:
            conditions = rb"(?:%s|%s)" % (conditions, _IS_NUMBER + _lacks(b"s", rb"\d+"))
        return _cell(rb"(?:%s)?<v>(?!%s)[-0-9]" % (_FORMULA, _WITHIN_A_DAY), conditions)

    def _duration(self, cell: re.Match[bytes]) -> bytes:
        try:
            days = float(_RESULT.findall(cell[0])[0])
            if is_date(days, TimeFormat.CLOCK):
                return cell[0]
            return self._stand_in(cell[0], time_value(days, TimeFormat.CLOCK))
        except (ValueError, OverflowError):
            return cell[0]

    def _stand_in(self, cell: bytes, value: object) -> bytes:
        address = _ADDRESS.search(cell, 0, cell.index(b">"))
        text = self.stand_ins.text_for(value).encode()
        return b'<c%s t="str"><v>%s</v></c>' % (address[0] if address else b"", text)
