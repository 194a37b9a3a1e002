"""The table of reformulations: one for each kind of term in `base/term_kinds.py`, under the same name."""

from __future__ import annotations

from cmsdsl.linearize.batch import Reformulation
from cmsdsl.linearize.forms.absolute import Absolute
from cmsdsl.linearize.forms.comparison import ComparisonAsValue
from cmsdsl.linearize.forms.extremum import Extremum
from cmsdsl.linearize.forms.piecewise import PiecewiseLinear
from cmsdsl.linearize.forms.product import ProductOfFactors
from cmsdsl.linearize.forms.recursive_entry import RecursiveEntry
from cmsdsl.linearize.forms.rounding import Rounding
from cmsdsl.linearize.forms.value_binaries import Equals, OneOf, Pair

REFORMULATIONS: dict[str, Reformulation] = {
    "max": Extremum(is_max=True, notation="t = max(a_1, a_2, ...)"),
    "min": Extremum(is_max=False, notation="t = min(a_1, a_2, ...)"),
    "abs": Absolute(),
    "ceil": Rounding(is_ceil=True),
    "floor": Rounding(is_ceil=False),
    "or": Extremum(is_max=True, notation="t = (a_1 or a_2 or ...)"),
    "and": Extremum(is_max=False, notation="t = (a_1 and a_2 and ...)"),
    "piecewise": PiecewiseLinear(),
    "recursion": RecursiveEntry(),
    "product": ProductOfFactors(),
    "comparison": ComparisonAsValue(),
    "equals": Equals(),
    "one_of": OneOf(),
    "pair": Pair(),
}
