"""Which functions exist, how many arguments each takes, and what to say of a call that does not fit."""

from __future__ import annotations

from cmsdsl.base.errors import ModelError
from cmsdsl.base.term_kinds import CURVE, call_rule_of, term_functions
from cmsdsl.base.text import counted, did_you_mean, listed
from cmsdsl.syntax import nodes
from cmsdsl.syntax.program import Program

_DATA_FUNCTIONS = {
    **dict.fromkeys(["round", "sqrt", "exp", "log", "size", "first", "last"], (1, 1)),
    **dict.fromkeys(["ord", "prev", "next"], (1, 2)),
    **dict.fromkeys(nodes.RANDOM_FUNCTIONS, (2, 2)),
    "days": (2, 2),
}
"""The least and the most arguments of each function that is no term. Terms are in `base/term_kinds.py`."""

_OTHER_WORDS = {"len": "size(S)", "card": "size(S)", "range": "1..n", "ln": "log(x)", "pow": "a ^ b"}
"""Functions of other languages, and how this one says the same."""

_OTHER_REDUCTIONS = {
    **dict.fromkeys(["count", "len", "card"], "sum(1 for i in Items where ...)"),
    **dict.fromkeys(["mean", "avg", "average"], "sum(x[i] for i in Items) / size(Items)"),
    "forall": "all(... for i in Items)",
    "exists": "any(... for i in Items)",
}


def function_names() -> list[str]:
    """Every name that can stand before round brackets, reductions included."""
    return [*term_functions(), CURVE, *_DATA_FUNCTIONS, *nodes.REDUCTIONS]


def check_argument_count(node: nodes.Call, program: Program) -> None:
    """Raise `ModelError` unless the function exists and takes this many arguments."""
    counts = _argument_counts(node.function)
    if counts is not None:
        least, most = counts
        given = len(node.operands)
        if least <= given and (most is None or given <= most):
            return
    raise ModelError(_misuse(node, program), node.span)


def misused_generator(node: nodes.Reduction, program: Program) -> ModelError:
    """The error for a `for` inside a function that takes none, or that does not exist."""
    function = node.function
    known = listed([f"`{name}`" for name in nodes.REDUCTIONS], most=len(nodes.REDUCTIONS))
    if function in function_names():
        message = f"`{function}` takes no `for`; only {known} do."
    elif function in program.symbols:
        message = f"`{function}` is a {program.symbols[function].keyword}, not a function. Only {known} take a `for`."
    elif function in _OTHER_REDUCTIONS:
        message = f"there is no function `{function}`. Write `{_OTHER_REDUCTIONS[function]}`."
    else:
        advice = did_you_mean(function, nodes.REDUCTIONS) or f" Those that take a `for` are {known}."
        message = f"there is no function `{function}`.{advice}"
    return ModelError(message, node.span)


def _argument_counts(function: str) -> tuple[int, int | None] | None:
    rule = call_rule_of(function)
    if rule is not None:
        return rule.least_arguments, rule.most_arguments
    if function == nodes.ALL_DIFFERENT:
        return 2, None
    return _DATA_FUNCTIONS.get(function)


def _misuse(node: nodes.Call, program: Program) -> str:
    function = node.function
    target = program.symbols.get(function)
    if target is not None:
        subscripts = ", ".join(argument.span.brief() for argument in node.operands)
        return (
            f"`{function}` is a {target.keyword}, not a function. Subscripts go in square brackets, "
            f"`{function}[{subscripts}]`, and a product needs its `*`."
        )
    counts = _argument_counts(function)
    if function in nodes.REDUCTIONS:
        others = ", or two or more arguments" if counts else ""
        return f"`{function}` needs a generator, as in `{function}(x[i] for i in Items)`{others}."
    if counts:
        least, most = counts
        if most is None:
            return f"`{function}` takes at least {counted(least, 'argument')}."
        if least < most:
            joint = "or" if most == least + 1 else "to"
            return f"`{function}` takes {least} {joint} {most} arguments."
        return f"`{function}` takes {counted(most, 'argument')}."
    if function in _OTHER_WORDS:
        return f"there is no function `{function}`. Write `{_OTHER_WORDS[function]}`."
    return f"there is no function `{function}`.{did_you_mean(function, function_names())}"
