"""The table of precedence in docs/language.md is what the parser does."""

import re
from itertools import combinations, product

import pytest

from cmsdsl.base.errors import Source
from cmsdsl.syntax import nodes
from cmsdsl.syntax.parser import parse_statements
from tests.helpers import ROOT

PAGE = (ROOT / "docs" / "language.md").read_text("utf-8")
LINES = PAGE.partition("from loosest to tightest:\n\n")[2].partition("\n\n")[0].splitlines()[2:]
ROWS = [[cell.strip() for cell in line.strip("|").split("|")] for line in LINES]
LEVELS = [(re.findall("`(.+?)`", operators), grouping) for operators, grouping, *_ in ROWS]
IF, *OPERATOR_LEVELS, FALLBACK = LEVELS


def parsed(text):
    """The expression as nested tuples, or None if it is refused."""
    statements, errors = parse_statements(Source("test", f"let it = {text}"))
    return None if errors else shape(statements[0].body)


def shape(node):
    """The parser keeps `a - b - c` flat, and the evaluator works through it from the left."""
    if isinstance(node, nodes.Reference):
        return node.name
    kind, operands = type(node).__name__, [shape(operand) for operand in node.operands]
    if isinstance(node, nodes.Comparison | nodes.Choice) or len(operands) == 1:
        return (kind, getattr(node, "operators", ()), *operands)
    result, *rest = operands
    for operator, operand in zip(getattr(node, "operators", [kind] * len(rest)), rest, strict=True):
        result = (operator, result, operand)
    return result


def assert_read_as(text, grouped):
    assert parsed(text) is not None, text
    assert parsed(text) == parsed(grouped), text


def test_the_table_has_every_operator_of_the_grammar():
    grammar = (ROOT / "grammars" / "cms.lark").read_text("utf-8")
    rules = re.sub("(?m)^//.*", "", grammar[grammar.index("?expression:") : grammar.index("?atom:")])
    assert {word for words, _ in LEVELS for word in words} == {*re.findall('"(.+?)"', rules), "not in"}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row[0])
def test_examples(row):
    assert_read_as(row[2].strip("`"), row[3].strip("`"))


@pytest.mark.parametrize(("operators", "grouping"), LEVELS[1:], ids=str)
def test_grouping_within_a_level(operators, grouping):
    for one, two in product(operators, repeat=2):
        text = f"a {one} b {two} c"
        if grouping == "Prefix":
            assert_read_as(f"{one} {two} a", f"{one} ({two} a)")
        elif grouping == "Left":
            assert_read_as(text, f"(a {one} b) {two} c")
        elif grouping == "Right":
            assert_read_as(text, f"a {one} (b {two} c)")
        elif {one, two} & {"in", "not in", ".."}:
            assert parsed(text) is None
        else:
            assert parsed(text) == ("Comparison", (one, two), "a", "b", "c")


def test_each_level_is_looser_than_those_below_it():
    for (looser, loose_grouping), (tighter, tight_grouping) in combinations(OPERATOR_LEVELS, 2):
        for loose, tight in product(looser, tighter):
            before = "" if loose_grouping == "Prefix" else "a"
            after = f"{tight} c" if tight_grouping == "Prefix" else f"b {tight} c"
            assert_read_as(f"{before} {loose} {after}", f"{before} {loose} ({after})")
            if before:
                assert_read_as(f"{after} {loose} a", f"({after}) {loose} a")


def test_if_and_fallback_need_parentheses_as_operands():
    assert (IF[0][0], FALLBACK[0]) == ("if", ["??"])
    for operators, grouping in OPERATOR_LEVELS:
        for operator in set(operators) - {"+"} if grouping == "Prefix" else operators:  # a plus sign does nothing
            start = operator if grouping == "Prefix" else f"a {operator}"
            assert_read_as(f"if p then q else {start} b", f"if p then q else ({start} b)")
            for operand in ("if p then q else r", "p ?? q"):
                assert parsed(f"{start} {operand}") is None
                assert parsed(f"{start} ({operand})") is not None
