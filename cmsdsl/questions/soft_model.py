"""The model in which some constraints may give, written in the model's own language.

Each entry of such a constraint gets a variable for its violation, and their weighted sum becomes the first objective:

    load[m] <= 40               load[m] <= 40 + violation[m]
    open => load <= 40          open => load <= 40 + violation
    alldifferent(a, b, c)       violation or alldifferent(a, b, c)       a binary, since this has no amount

It is compiled like any other model, so no big-M or derived bound rests on a limit that may give.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cmsdsl.base.errors import combined
from cmsdsl.instance.constraints import ConstraintBlock
from cmsdsl.instance.expansion import expand
from cmsdsl.linearize.compiled import Compiled
from cmsdsl.linearize.linearizer import linearize
from cmsdsl.solvers.numerics.ranges import Ranges
from cmsdsl.syntax import nodes
from cmsdsl.syntax.nodes import Declaration, Expr
from cmsdsl.syntax.program import Program, Signature

_TOTAL = "the total violation"  # no model can have a name with a space


def violation_name(constraint: str) -> str:
    """The name of the variable that holds its violation."""
    return f"the violation of {constraint}"


def compile_softened(compiled: Compiled, weights: Mapping[str, float], most: float = math.inf) -> Compiled:
    """No entry's weighted violation may exceed `most`. The new variables follow the model's own."""
    program = compiled.instance.program
    variables: list[nodes.Var] = []
    replacements: dict[Declaration, Declaration] = {}
    summands: list[Expr] = []
    signatures = dict(program.signatures)
    for block in compiled.expansion.constraints:
        if (constraint := block.declaration).name not in weights:
            continue
        weight, span = weights[constraint.name], constraint.span
        subscripts = tuple(nodes.Reference(span, (), name) for name in signatures[constraint].names)
        violation = nodes.Reference(span, subscripts, violation_name(constraint.name))
        formula, attributes = _giving(block, violation, program, most / weight)
        variables.append(nodes.Var(span, violation.name, constraint.index, attributes=attributes))
        replacements[constraint] = replace(constraint, body=formula)
        signatures[variables[-1]] = signatures[replacements[constraint]] = signatures[constraint]
        total = nodes.Reduction(span, violation, constraint.index, "sum") if constraint.index else violation
        summands.append(nodes.Product(span, (nodes.Number(span, weight), total), ("*",)))

    span = summands[0].span
    objective = nodes.Objective(span, _TOTAL, body=nodes.Sum(span, tuple(summands), ("+",) * (len(summands) - 1)))
    added: list[Declaration] = [*variables, objective]
    names = {entry.name for entry in added}
    softened = replace(
        program,
        declarations=[objective, *(replacements.get(entry, entry) for entry in program.declarations), *variables],
        ordered=[*added, *(replacements.get(entry, entry) for entry in program.ordered)],
        symbols=program.symbols | {entry.name: entry for entry in added},
        signatures=signatures | {objective: Signature((), ())},
        varying=program.varying | names,
        optimised=program.optimised | names,
    )
    instance = compiled.instance.with_variables(softened, variables)
    expansion = expand(instance)
    if instance.errors:
        raise combined(instance.errors)
    own = compiled.instance.column_count  # whose bounds hold what `--fix` has fixed
    expansion.lower = np.concatenate([compiled.expansion.lower, expansion.lower[own:]])
    expansion.upper = np.concatenate([compiled.expansion.upper, expansion.upper[own:]])
    return Compiled(expansion, linearize(expansion, Ranges))


def _giving(block: ConstraintBlock, violation: Expr, program: Program, most: float) -> tuple[Expr, nodes.Attributes]:
    """The constraint's new formula, and the kind of variable that its violation is."""
    formula, span = block.declaration.formula, violation.span
    # Inside a formula, a comparison of data is a guard. Standing alone, it is a limit like any other.
    if isinstance(formula, nodes.Comparison):
        loosened = _loosened_chain(formula, violation, program)
    else:
        loosened = _loosened(formula, violation, program)
    if loosened is None:
        return nodes.Or(formula.span, (violation, formula)), nodes.Attributes(binary=True)
    return loosened, nodes.Attributes(bounds=[(">=", nodes.Number(span, 0.0)), ("<=", nodes.Number(span, most))])


def _loosened(node: Expr, violation: Expr, program: Program) -> Expr | None:
    """The condition with its limits moved by the violation. None if no amount could make it hold."""
    if not program.varies(node):
        return None
    if isinstance(node, nodes.Comparison):
        return _loosened_chain(node, violation, program)
    if isinstance(node, nodes.Reduction) and node.function in ("all", "any"):
        body = _loosened(node.body, violation, program)
        return None if body is None else _in_place_of(node, replace(node, body=body))
    if not isinstance(node, nodes.And | nodes.Or | nodes.Choice):
        return None
    kept = node.operands[:1] if isinstance(node, nodes.Choice) else ()
    operands = node.operands[len(kept) :]
    parts = [_loosened(operand, violation, program) for operand in operands]
    is_stubborn = [part is None and program.varies(operand) for part, operand in zip(parts, operands, strict=True)]
    if not any(parts) or (any(is_stubborn) and not isinstance(node, nodes.Or)):
        return None
    loosened = (part or operand for part, operand in zip(parts, operands, strict=True))
    return _in_place_of(node, replace(node, operands=(*kept, *loosened)))


def _in_place_of(old: Expr, new: Expr) -> Expr:
    new.names |= old.names  # the checker adds some, as for a `prev` that leaves out its set
    return new


def _loosened_chain(node: nodes.Comparison, violation: Expr, program: Program) -> Expr | None:
    if not set(node.operators) <= {"<=", ">=", "=="} or any(_is_a_label(side, program) for side in node.operands):
        return None
    links: list[Expr] = []
    for operator, (left, right) in zip(node.operators, pairwise(node.operands), strict=True):
        for relation, sign in (("<=", "+"), (">=", "-")):
            if operator in (relation, "=="):
                limit = nodes.Sum(right.span, (right, violation), (sign,))
                links.append(nodes.Comparison(node.span, (left, limit), (relation,)))
    return links[0] if len(links) == 1 else nodes.And(node.span, tuple(links))


def _is_a_label(side: Expr, program: Program) -> bool:
    """Whether it is a text, a member of a set, or passes one on. Two cells are no nearer for being 1 and 2."""
    if isinstance(side, nodes.Choice):
        return any(_is_a_label(branch, program) for branch in side.operands[1:])
    if isinstance(side, nodes.Fallback):
        return any(_is_a_label(operand, program) for operand in side.operands)
    if isinstance(side, nodes.Call):
        return side.function in ("prev", "next")
    target = program.symbols.get(side.name) if isinstance(side, nodes.Reference) else None
    if isinstance(target, nodes.Let):
        return target not in program.recursive and _is_a_label(target.formula, program)
    return isinstance(side, nodes.Text) or (target is not None and target.attributes.member_of is not None)
