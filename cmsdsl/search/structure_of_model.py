"""Read the structure off a compiled model."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cmsdsl.base.affine import Affine
from cmsdsl.base.arrays import Bools, Ints, count_up
from cmsdsl.evaluate.terms import TermBlock
from cmsdsl.instance.instance import Instance
from cmsdsl.linearize.compiled import Compiled
from cmsdsl.search.structure import Dimension, Encodings, ModelStructure
from cmsdsl.syntax import nodes

_ROUNDING_TERMS = ("ceil", "floor")


def structure_of(compiled: Compiled) -> ModelStructure:
    """This takes about as long as compiling did, so it waits until the search starts."""
    instance, linearisation = compiled.instance, compiled.linearisation
    origins, sites = linearisation.column_origins, linearisation.origins.sites
    site_numbers = linearisation.origins.families_of(origins)
    sizes = [variable.columns.space.size for variable in instance.variables]
    arguments = list(_arguments(compiled))
    origin_count = int(linearisation.origins.firsts[-1])
    is_constrained = _constrained_origins(compiled, arguments, origin_count)
    kinds = np.array([site.kind if isinstance(site, TermBlock) else "" for site in sites], dtype=str)[site_numbers]
    for_variables = np.zeros(instance.column_count, dtype=bool)
    return ModelStructure(
        variable_count=instance.column_count,
        families=np.concatenate([np.repeat(count_up(len(sizes)), sizes), len(sizes) + site_numbers]),
        dimensions=_dimensions(instance),
        origins=origins,
        arguments=arguments,
        origin_count=origin_count,
        is_only_priced=np.concatenate([for_variables, ~is_constrained[origins]]),
        is_rounding=np.concatenate([for_variables, np.isin(kinds, _ROUNDING_TERMS)]),
        is_comparison=np.concatenate([for_variables, kinds == "comparison"]),
        encodings=_encodings(compiled, is_constrained),
    )


def _encodings(compiled: Compiled, is_constrained: Bools) -> Encodings:
    terms, variable_count = compiled.expansion.terms, compiled.instance.column_count
    kept = np.concatenate([count_up(variable_count), compiled.linearisation.kept_terms])
    column_of = np.full(terms.width, -1)
    column_of[kept] = count_up(len(kept))
    binaries, variables, values = [count_up(0)], [count_up(0)], [np.empty(0)]
    pairs = [np.empty((0, 3), dtype=np.int64)]
    for block in terms.blocks:
        rows, columns, _ = block.arguments.net()
        if block.kind == "equals":
            is_of_a_variable = (block.arguments.merged().counts == 1)[rows] & (columns < variable_count)
            is_wanted = is_of_a_variable & (column_of[block.columns[rows]] >= 0)
            binaries.append(column_of[block.columns[rows[is_wanted]]])
            variables.append(columns[is_wanted])
            values.append(-block.arguments.constant[rows[is_wanted]])
        elif block.kind == "pair":
            triples = column_of[np.column_stack([block.columns, columns[::2], columns[1::2]])]
            pairs.append(triples[(triples >= 0).all(axis=1) & ~is_constrained[block.columns]])
    return Encodings(np.concatenate(binaries), np.concatenate(variables), np.concatenate(values), np.vstack(pairs))


def _arguments(compiled: Compiled) -> Iterator[tuple[Ints, Ints]]:
    """The sites are in the order in which they were evaluated, so inner terms come first."""
    origins = compiled.linearisation.origins
    for site, first in zip(origins.sites, origins.firsts, strict=False):
        if isinstance(site, TermBlock):
            rows, columns, _ = site.arguments.net()
            yield site.columns[site.owners[rows]], columns
        else:
            for expression in (site.excess, site.escape):
                rows, columns, _ = expression.net()
                yield first + rows, columns


def _constrained_origins(compiled: Compiled, arguments: list[tuple[Ints, Ints]], origin_count: int) -> Bools:
    is_constrained = np.zeros(origin_count, dtype=bool)
    is_constrained[compiled.expansion.terms.width :] = True  # the requirements
    expressions: list[Affine] = [rows.expression for _, rows in compiled.row_blocks]
    for expression in expressions:
        is_constrained[expression.net()[1]] = True
    for block in compiled.expansion.terms.blocks:
        if block.kind == "equals":  # these are the decisions themselves, in another form
            is_constrained[block.columns] = True
    for terms, inner in reversed(arguments):
        is_constrained[inner[is_constrained[terms]]] = True
    return is_constrained


def _dimensions(instance: Instance) -> list[Dimension]:
    subscripts: dict[str, list[tuple[Ints, Ints]]] = {}
    for variable in instance.variables:
        space, signature = variable.columns.space, instance.program.signatures[variable.declaration]
        positions = count_up(space.size)
        for labels, key_set, heading in zip(
            space.columns(positions), signature.key_sets, signature.headings, strict=True
        ):
            name = _parent_set(instance, key_set) if key_set else heading
            subscripts.setdefault(name, []).append((variable.columns.first + positions, labels.ids))
    dimensions = [_dimension(instance, name, parts) for name, parts in subscripts.items()]
    return [dimension for dimension in dimensions if dimension.size > 1]


def _dimension(instance: Instance, name: str, parts: list[tuple[Ints, Ints]]) -> Dimension:
    """Members that are numbers are put in their order, and others in the order in which they are first met."""
    columns, label_ids = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    distinct, first_seen, members = np.unique(label_ids, return_index=True, return_inverse=True)
    labels = instance.label_table.labels(distinct)
    are_numbers = all(isinstance(label, int) for label in labels)
    order = np.argsort(np.array(labels, dtype=float) if are_numbers else first_seen)
    return Dimension(name, len(distinct), columns, np.argsort(order)[members], are_numbers)


def _parent_set(instance: Instance, name: str) -> str:
    """`Periods` for `LaterPeriods = Periods except {1}`, for `Dates = 1..last(Periods) + 1`, and for itself."""
    symbols = instance.program.symbols
    declaration = symbols.get(name)
    if not isinstance(declaration, nodes.SetDeclaration):
        return name
    source = declaration.attributes.member_of or declaration.body
    mentioned = [other for other in source.names if _is_plain_set(instance, other)] if source else []
    if len(mentioned) != 1 or not _is_plain_set(instance, name):
        return name
    own, theirs = set(instance.members(name)), set(instance.members(mentioned[0]))
    return _parent_set(instance, mentioned[0]) if 2 * len(own & theirs) >= len(own) else name


def _is_plain_set(instance: Instance, name: str) -> bool:
    declaration = instance.program.symbols.get(name)
    if not isinstance(declaration, nodes.SetDeclaration):
        return False
    signature = instance.program.signatures[declaration]
    return not signature.homes and len(signature.member_homes) == 1
