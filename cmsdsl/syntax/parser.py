"""Parse one file into statements, carrying on after each that is wrong."""

from __future__ import annotations

import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import pairwise
from pathlib import Path

import lark
from lark import Lark, Token, Tree, UnexpectedToken

from cmsdsl.base.errors import CmsError, ModelError, Source, Span
from cmsdsl.base.files import bundled
from cmsdsl.base.resource_limits import NESTING
from cmsdsl.syntax import nodes
from cmsdsl.syntax.mistakes import BRACKETS, STATEMENT_KEYWORDS, explain
from cmsdsl.syntax.tree_builder import TreeBuilder

_MOST_ERRORS = 50


def parse_statements(source: Source) -> tuple[list[nodes.Statement], list[CmsError]]:
    statements: list[nodes.Statement] = []
    errors: list[CmsError] = []
    for tokens in _paragraphs(source):
        try:
            statements += map(TreeBuilder(source).build, _parse(source, tokens))
        except ModelError as error:
            errors.append(error)
            statements += _declared_names(source, tokens)
            if len(errors) == _MOST_ERRORS:
                raise error from None
    return statements, errors


def _paragraphs(source: Source) -> Iterator[list[Token]]:
    """Split the tokens wherever a statement begins a line."""
    tokens: list[Token] = []
    open_brackets, prefixes, deepest = 0, 0, NESTING.value
    for token in _parser().lex(source.text):
        if token.value in STATEMENT_KEYWORDS and tokens and token.line != tokens[-1].end_line:
            yield tokens
            tokens, open_brackets = [], 0
        tokens.append(token)
        open_brackets += (token.value in BRACKETS) - (token.value in BRACKETS.values())
        prefixes = prefixes + 1 if token.value in ("-", "+", "not") else 0
        if open_brackets + prefixes > deepest:  # refused now, before the rest is even read
            span = Span(source, token.start_pos or 0, token.end_pos or 0)
            raise ModelError(f"this is nested too deeply. {NESTING.advice()}", span)
    if tokens:
        yield tokens


def _parse(source: Source, tokens: list[Token]) -> list[Tree[Token]]:
    parser = _parser().parse_interactive(start="start")
    position = 0
    try:
        for token in tokens:
            parser.feed_token(token)
            position += 1
        tree = parser.feed_token(Token.new_borrow_pos("$END", "", tokens[-1]))
    except UnexpectedToken as failure:
        raise explain(source, tokens, position, failure.expected) from None
    return [child for child in tree.children if isinstance(child, Tree)]


def _declared_names(source: Source, tokens: list[Token]) -> Iterator[nodes.Statement]:
    for keyword, name in pairwise(tokens):
        if keyword in ("set", "param", "var", "let", "minimize", "maximize") and name.type == "NAME":
            yield nodes.Broken(Span(source, name.start_pos or 0, name.end_pos or 0), str(name))


@cache
def _parser() -> Lark:
    grammar = (bundled("grammars") / "cms.lark").read_text("utf-8")
    options = {"parser": "lalr", "lexer": "basic", "keep_all_tokens": True, "start": ["start", "stray"]}
    with suppress(OSError, RuntimeError):
        # Lark's default cache is a pickle in the shared temporary folder; ours is in the user's own.
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "cmsdsl"
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        version = f"{zlib.crc32(grammar.encode()):x}-{lark.__version__}-{sys.implementation.cache_tag}"
        tables = folder / f"grammar-{version}"
        if tables.exists():
            with suppress(Exception), tables.open("rb") as file:  # a damaged cache is rebuilt
                loaded: Lark = Lark.load(file)
                return loaded
        parser = Lark(grammar, **options)
        staged = tables.with_suffix(f".{os.getpid()}")
        with staged.open("wb") as file:
            parser.save(file)
        staged.replace(tables)
        return parser
    return Lark(grammar, **options)
