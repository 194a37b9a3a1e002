"""Order the declarations, and find duplicates, cycles and misplaced variables."""

from __future__ import annotations

from graphlib import CycleError, TopologicalSorter

from cmsdsl.base.errors import Diagnostic, ModelError, diagnostic
from cmsdsl.base.resource_limits import stack_for
from cmsdsl.syntax import nodes
from cmsdsl.syntax.from_clauses import from_clause_fits
from cmsdsl.syntax.nodes import Declaration
from cmsdsl.syntax.program import Program
from cmsdsl.syntax.recursive_groups import advice_on_cycle, find_signatures, without_recursion
from cmsdsl.syntax.shapes import ShapeChecker


def check(program: Program) -> Program:
    """Fill in all that can be known without data. Mistakes go to `program.errors`, and are not raised."""
    declarations = _register(program)
    needs = {
        entry: [program.symbols[name] for name in sorted(entry.names()) if name in program.symbols]
        for entry in declarations
    }
    needs = without_recursion(program, needs)
    order = _dependency_order(program, needs)
    _mark_optimised(program, order, needs)
    program.depth = max((part.depth for entry in order for part in entry.expressions()), default=0)

    # A declaration is sound if it has no mistake, and needs only sound ones. The others are left out of `ordered`.
    sound: set[Declaration] = set()
    with stack_for(program.depth):
        for entry in order:
            if entry in program.recursive:
                _check_recursion(program, entry, sound, needs[entry])
                continue
            is_let = isinstance(entry, nodes.Let)
            if isinstance(entry, nodes.Var) or (is_let and program.varies(entry.formula)):
                program.varying.add(entry.name)
            if isinstance(entry, nodes.Broken):
                continue
            is_sound = ShapeChecker(program, entry).run() and from_clause_fits(program, entry)
            if is_sound and sound.issuperset(needs[entry]):
                sound.add(entry)
                program.ordered.append(entry)
    return program


def _check_recursion(program: Program, entry: Declaration, sound: set[Declaration], needs: list[Declaration]) -> None:
    """Check the whole group when its first member's turn comes. Its members vary together, and are sound together."""
    group = program.recursive[entry]
    if entry is not group[0]:
        return
    if any(program.varies(member.formula) for member in group):
        program.varying.update(member.name for member in group if isinstance(member, nodes.Let))
    find_signatures(program, group)
    verdicts = [ShapeChecker(program, member).run() and from_clause_fits(program, member) for member in group]
    if all(verdicts) and sound.issuperset(needs):
        sound.update(group)
        program.ordered += group


def unused_names(program: Program) -> list[Diagnostic]:
    """A warning for each set, param and variable that no declaration mentions."""
    used: set[str] = set()
    for entry in program.declarations:
        used |= entry.names() - {member.name for member in program.recursive.get(entry, ())}
    return [
        diagnostic("warning", f"the {entry.keyword} `{entry.name}` is never used.", entry.span)
        for entry in program.declarations
        if isinstance(entry, nodes.SetDeclaration | nodes.Param | nodes.Var) and entry.name not in used
    ]


def _mark_optimised(program: Program, order: list[Declaration], needs: dict[Declaration, list[Declaration]]) -> None:
    """Find all that the constraints and objectives need. Going backward, a name is marked before its turn comes."""
    for entry in reversed(order):
        # A check may have the name of a marked symbol, and is not that symbol.
        is_marked = entry.name in program.optimised and program.symbols.get(entry.name) is entry
        if is_marked or isinstance(entry, nodes.Constraint | nodes.Objective):
            program.optimised.update(needed.name for needed in needs[entry])
        if isinstance(entry, nodes.Objective):
            program.optimised.add(entry.name)


def _register(program: Program) -> list[Declaration]:
    """Fill the symbol table, and return the declarations that are not duplicates."""
    # Constraints and checks have names of their own, so `var cap` and `constraint cap` do not clash.
    spaces: dict[type, dict[str, Declaration]] = {nodes.Constraint: {}, nodes.Check: {}}
    unique = []
    for entry in program.declarations:
        space = spaces.get(type(entry), program.symbols)
        earlier = space.setdefault(entry.name, entry)
        if earlier is entry:
            unique.append(entry)
        elif not isinstance(entry, nodes.Broken):
            message = f"`{entry.name}` is already declared at {earlier.span.place()}. Rename one of them."
            program.errors.append(ModelError(message, entry.span))
    return unique


def _dependency_order(program: Program, needs: dict[Declaration, list[Declaration]]) -> list[Declaration]:
    """Each declaration after those it needs. A cycle is reported and left out, and the rest is sorted again."""
    remaining = dict(needs)
    cyclic: set[Declaration] = set()
    while True:
        try:
            return [entry for entry in TopologicalSorter(remaining).static_order() if entry not in cyclic]
        except CycleError as failure:
            cycle: list[Declaration] = failure.args[1][::-1]
            cyclic.update(cycle)
            remaining |= {entry: [] for entry in cycle}
            program.errors.append(_cycle_error(cycle))


def _cycle_error(cycle: list[Declaration]) -> ModelError:
    first = cycle[0]
    for clause in first.index:
        for item in clause.pattern:
            if nodes.bare_name(item) == first.name:
                return ModelError(f"`{first.name}` is declared, so it cannot be an index name.", item.span)
    path = " -> ".join(entry.name for entry in cycle)
    message = f"these definitions form a cycle: {path}. Each must be computable first."
    return ModelError(message + advice_on_cycle(cycle), first.span)
