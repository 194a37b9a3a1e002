"""A set that nothing lists takes the labels that the data uses for it."""

from __future__ import annotations

from collections.abc import Iterator

from cmsdsl.base.errors import Diagnostic, diagnostic
from cmsdsl.base.labels import quoted
from cmsdsl.index.label_codes import Axis, LabelTable
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Declaration, Expr, bare_name
from cmsdsl.syntax.program import Program
from cmsdsl.tables.headings import spellings_of_totals

Positions = tuple[int | None, ...]
"""For each component of a set's members: the key column that holds it, or None if the pattern fixes it."""


def uses_of_sets(program: Program, declaration: Declaration) -> Iterator[tuple[str, tuple[int, ...]]]:
    """Each set that the declaration's data speaks of, with the key columns that hold its members.

    The value of a label-valued param counts as the column after its key.
    """
    signature = program.signatures[declaration]
    parts: list[tuple[Expr, Positions]] = []
    for clause in declaration.index:
        names = map(bare_name, clause.pattern)
        parts.append((clause.members, tuple(signature.names.index(name) if name else None for name in names)))
    if member_of := declaration.attributes.member_of:
        first = len(signature.names)
        parts.append((member_of, tuple(range(first, first + max(len(signature.member_homes), 1)))))
    for node, positions in parts:
        for name, used in _uses(program, node, positions):
            if None not in used:
                yield name, tuple(position for position in used if position is not None)


def _uses(program: Program, node: Expr | None, positions: Positions) -> Iterator[tuple[str, Positions]]:
    """The named sets in a set expression, and those that they lie within."""
    if isinstance(node, nodes.Product):
        for operand in node.operands:
            width = program.set_widths[operand]
            yield from _uses(program, operand, positions[:width])
            positions = positions[width:]
    elif isinstance(node, nodes.Reference):
        target = program.symbols[node.name]
        if not node.operands:
            yield node.name, positions
        if target.attributes.member_of:
            yield from _uses(program, target.attributes.member_of, positions)
        elif len(positions) > 1:
            for home, position in zip(program.signatures[target].member_homes, positions, strict=True):
                yield from _uses(program, home, (position,))


def totals_among(declaration: Declaration, axis: Axis, table: LabelTable) -> Iterator[Diagnostic]:
    """A warning for each member such as `Total`. It stays a member, since it may be meant as one."""
    for word in spellings_of_totals():
        label_id = table.existing_id(word)
        if label_id is not None and label_id in axis.ids:
            message = (
                f"the data makes {quoted(word)} a member of `{declaration.name}`. If it is a row of totals, delete it."
            )
            yield diagnostic("warning", message, declaration.span)
