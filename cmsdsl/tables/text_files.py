"""The text of a data file: in the encoding that it shows, or that the user names, and with our doubts about it."""

from __future__ import annotations

import codecs
from pathlib import Path

from cmsdsl.base.errors import DataError, Diagnostic, Place, Source, Span, diagnostic
from cmsdsl.base.files import guessed_text, is_mostly_utf8, marked_encoding, normalised
from cmsdsl.tables.code_pages import first_doubt, first_garbled, readings_of_first_word

_NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "charmap")
"""Python counts these among its text encodings."""
_WIDE = ("utf-16", "utf-32")
_PLAIN_TABLE = "part,1\n"


def checked_encoding(encoding: object) -> str | None:
    """The user's option under Python's own name for it. Raises `DataError` if it is no encoding of text."""
    if encoding is None:
        return None
    advice = "Name one such as utf-8, cp1250, cp1251, cp850, mac-roman, shift-jis or gbk."
    try:
        name = codecs.lookup(encoding).name  # type: ignore[arg-type]
    except (LookupError, TypeError, ValueError):
        raise DataError(f"there is no encoding called {encoding!r}. {advice}") from None
    try:
        _PLAIN_TABLE.encode(name)
    except (LookupError, ValueError):
        is_for_text = False
    else:
        is_for_text = name not in _NOT_FOR_FILES
    if not is_for_text:
        raise DataError(f"{encoding!r} is not an encoding of text files. {advice}")
    return name


def read_text(path: Path, content: bytes, encoding: str | None) -> tuple[Source, list[Diagnostic]]:
    """The text, and a warning if it is probably misread. `encoding` is what `checked_encoding` gave."""
    if encoding and _applies(encoding, content):
        source = Source(str(path), _in_named_encoding(path, content, encoding))
        return source, _mixed_with_utf8(source, content, encoding)
    guess = guessed_text(content)
    if guess is None:
        raise DataError(_why_undecodable(content), Place(str(path)))
    text, guessed = guess
    source = Source(str(path), text)
    if text.isascii():
        return source, []
    warnings = _other_code_page(source) if guessed == "cp1252" else []
    return source, warnings or _garbled_earlier(source)


def _applies(encoding: str, content: bytes) -> bool:
    """The option is for files that do not show their encoding, so that one folder may hold both kinds."""
    if marked_encoding(content):
        return False
    # In UTF-16 and UTF-32 every delimiter and line end has a zero byte. No other text has any.
    if encoding.startswith(_WIDE):
        return b"\0" in content
    if b"\0" in content:
        return False
    if content.isascii():  # ISO-2022-JP hides in ASCII, but EBCDIC cannot
        return _PLAIN_TABLE.encode().decode(encoding, errors="replace") == _PLAIN_TABLE
    try:
        content.decode()
    except UnicodeDecodeError:
        return True
    return False


def _in_named_encoding(path: Path, content: bytes, encoding: str) -> str:
    if encoding in _WIDE:
        # With no mark, the first line end shows the order of the bytes.
        encoding += "-le" if _is_little_endian(content, encoding) else "-be"
    advice = "Name its own encoding with --encoding (in Python, encoding=), or save it as UTF-8."
    try:
        text = content.decode(encoding)
    except UnicodeError as error:
        before = content[: getattr(error, "start", 0)].decode(encoding, errors="replace")
        place = Place(str(path), normalised(before).count("\n") + 1)
        raise DataError(f"this line is not text in {encoding}. {advice}", place) from None
    if "\0" in text:
        raise DataError(f"this is not text in {encoding}. {advice}", Place(str(path)))
    return normalised(text)


def _is_little_endian(content: bytes, encoding: str) -> bool:
    line_ends = [content.decode(encoding + order, errors="replace").count("\n") for order in ("-le", "-be")]
    return line_ends[0] >= line_ends[1]


def _why_undecodable(content: bytes) -> str:
    message = "this is not text in UTF-8, UTF-16 or Windows-1252, or it mixes them. Save it as UTF-8"
    if marked_encoding(content):
        return f"{message}. It starts with a byte-order mark, so --encoding does not apply to it."
    message += ", or name its encoding with --encoding (in Python, encoding=)."
    if readings := readings_of_first_word(content):
        message += f" Its first word with accents would be {_listed_readings(readings)}."
    return message


def _listed_readings(readings: dict[str, str]) -> str:
    return ", or ".join(f"`{word}` with --encoding {encoding}" for encoding, word in readings.items())


def _other_code_page(source: Source) -> list[Diagnostic]:
    doubt = first_doubt(source.text)
    if doubt is None:
        return []
    word, readings = doubt
    message = (
        f"this file is not UTF-8, so it is read as Windows-1252, which gives `{word[0]}`. That would be "
        f"{_listed_readings(readings)} (in Python, encoding=). If it is right as it is, pass --encoding cp1252."
    )
    return [diagnostic("warning", message, Span(source, word.start(), word.end()))]


def _garbled_earlier(source: Source) -> list[Diagnostic]:
    garbled = first_garbled(source.text)
    if garbled is None:
        return []
    characters, mended = garbled
    message = (
        f"`{characters[0]}` is probably `{mended}`, garbled when UTF-8 was opened as Windows-1252 and saved again. "
        "No --encoding undoes that: mend the text, or export it again."
    )
    return [diagnostic("warning", message, Span(source, characters.start(), characters.end()))]


def _mixed_with_utf8(source: Source, content: bytes, encoding: str) -> list[Diagnostic]:
    """An encoding with a byte for each character takes any file, even UTF-8 with one stray byte."""
    is_byte_for_byte = not encoding.startswith(_WIDE) and len(content.decode(encoding)) == len(content)
    if content.isascii() or not is_byte_for_byte or not is_mostly_utf8(content):
        return []
    message = f"this file is read as {encoding}, as --encoding says, but much of it looks like UTF-8. Check its labels."
    return [diagnostic("warning", message, Place(source.name))]
