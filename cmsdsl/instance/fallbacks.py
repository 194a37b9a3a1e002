"""Nothing vanishes in silence: say which data went unused, and what fell back on the model's own values meanwhile."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from cmsdsl.base.errors import DataError, Diagnostic, diagnostic
from cmsdsl.base.text import listed
from cmsdsl.binding.binder import Binding, SourceBinder
from cmsdsl.binding.leftovers import Fate, Leftover, fallback_warnings
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Declaration
from cmsdsl.syntax.program import Program


def nothing_taken(binding: Binding) -> DataError | None:
    """The error if data was passed, and none of it is for this model. The model's own example is no answer to it."""
    passed = _passed(binding)
    if not passed or binding.errors or any(binder.supplies for binder in passed):
        return None
    held = [f"`{item.name}`" for binder in passed for item in binder.source.items]
    wanted = [f"`{name}`" for name, entry in passed[0].vocabulary.targets.items() if entry.takes_data]
    advice = f"Name its tables or columns after {listed(wanted, 'or')}" if wanted else "The model takes no data"
    return DataError(
        f"the data that was passed gives no set or param of this model: it holds {listed(held)}. {advice}. "
        "`cmsdsl data MODEL --template FILE.xlsx` writes a workbook to fill in."
    )


def _passed(binding: Binding) -> list[SourceBinder]:
    return [binder for binder in binding.sources if binder.source.items and not binder.source.is_default]


def remarks_on_unused_data(program: Program, binding: Binding, set_names: Collection[str]) -> list[Diagnostic]:
    """Call it once the supplies have been read. `set_names` are the params that a setting gives in full."""
    warnings: list[Diagnostic] = []
    questioned: set[Leftover] = set()
    for binder in binding.sources:
        misspelt = binder.close()
        warnings += misspelt.values()
        questioned.update(misspelt)
    passed = _passed(binding)
    if not any(binder.supplies for binder in passed):
        return warnings
    passed = [binder for binder in passed if not binder.is_result or not binder.supplies]
    unused = [leftover for binder in passed for leftover in binder.leftovers if leftover not in questioned]
    fates = {entry: _fate(entry, binding) for entry in program.ordered if entry.name not in set_names}
    fallen_back = {entry: fate for entry, fate in fates.items() if fate}
    warnings += fallback_warnings(unused, fallen_back)
    silent = {leftover for leftover in unused if not any(map(leftover.could_give, fallen_back))}
    for binder in passed:
        warnings += _named_in_vain(binder, [leftover for leftover in binder.leftovers if leftover in silent])
    return warnings


def _fate(declaration: Declaration, binding: Binding) -> Fate | None:
    """None if it has the user's data, or needs none."""
    takes_data = isinstance(declaration, nodes.SetDeclaration | nodes.Param) and declaration.takes_data
    if not takes_data or declaration.name in binding.spoilt:
        return None
    if supply := binding.supplies.get(declaration.name):
        return Fate.EXAMPLE if supply.is_default else None
    if isinstance(declaration, nodes.Param) and declaration.has_default:
        return Fate.DEFAULT
    if declaration.body is not None:
        return Fate.LITERAL
    return Fate.NOTHING if isinstance(declaration, nodes.Param) else None


def _named_in_vain(binder: SourceBinder, unused: Sequence[Leftover]) -> list[Diagnostic]:
    """A folder may serve several models. But whoever passes a value by name, or a file of its own, means it."""
    is_meant = binder.source.is_from_python or not binder.supplies
    whole_items = [leftover for leftover in unused if leftover.kind == "table" or leftover.block is None]
    if not is_meant:
        return []
    return [
        diagnostic("warning", f"{leftover.text} matches nothing in the model, and is not used.", leftover.locate())
        for leftover in whole_items
    ]
