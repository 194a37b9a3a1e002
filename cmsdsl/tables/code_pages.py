"""Find the word which shows that a text was read in the wrong encoding, and how it may have been meant."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from cmsdsl.tables.western_words import could_be_western, has_icelandic_vowels

_CHARACTERS_TO_JUDGE_BY = 500_000
"""Counted from the first that is not ASCII, so that a large file takes no longer."""
_WORDS_TO_RANK_BY = 50
_MOST_ODD_WORDS = 10
_LEAST_FIT = 0.4
"""The mean of `fit` over a file's words, below which a code page is not worth naming."""
_CLOSE_SECOND = 0.75
"""A second code page is named if it fits at least this share as well as the first."""

# The second byte of a Chinese or Japanese character may be any from `@` on.
_WORD = re.compile(r"(?<![^\x00-?])[@-~]*+[^\x00-\x7f][^\x00-?]*")
_LONGEST_WORD = 200


@dataclass(frozen=True)
class AlphabetPage:
    """A code page with a byte for each letter."""

    encoding: str
    alphabets: tuple[str, ...]
    """For each language that it serves, the small letters beyond ASCII."""
    common: str
    is_latin: bool = True

    def fit(self, word: str) -> float:
        """From 0, if no language would have this word, to 1 if all its accents are common ones."""
        accents = [letter for letter in word.lower() if not letter.isascii()]
        if not any(set(accents) <= set(alphabet) for alphabet in self.alphabets):
            return 0.0
        if not all(map(self._is_well_formed, re.findall(r"[^\W\d_]+", word))):
            return 0.0
        return 0.5 + 0.5 * sum(letter in self.common for letter in accents) / max(len(accents), 1)

    def _is_well_formed(self, letters: str) -> bool:
        if letters.isascii():
            return True
        has_ascii = any(map(str.isascii, letters))
        is_one_script = (has_ascii or len(letters) < 3) if self.is_latin else not has_ascii
        return is_one_script and (letters.islower() or letters.isupper() or letters.istitle())


@dataclass(frozen=True)
class SyllablePage:
    """A code page with two bytes for each character."""

    encoding: str
    common: tuple[bytes, bytes]
    """Each puts its everyday characters in one range."""

    def fit(self, word: str) -> float:
        codes = [letter.encode(self.encoding, errors="replace") for letter in word if not letter.isascii()]
        first, last = self.common
        share = sum(len(code) == 2 and first <= code <= last for code in codes) / max(len(codes), 1)
        has_latin_letters = re.search("[a-z]", word) is not None
        return 0.0 if has_latin_letters else 0.95 * share


_CYRILLIC = ("абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґў№", "абвгдђежзијклљмнњопрстћуфхцчџшѓќѕ")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýžäĺľôŕ", "áéíóöőúüű", "čćđšž", "ăâîşţ")
_WESTERN = ("äöüßéø", "åäöæøé", "àâçéèêëîïôùûü", "áéíóúñü", "áâãàçéêíóôõú", "àèéìòù")
_PAGES: tuple[AlphabetPage | SyllablePage, ...] = (
    AlphabetPage("cp1250", _CENTRAL, "ąćęłóśżáčéěířšůžőöüăşţ"),
    AlphabetPage("cp1251", _CYRILLIC, "оеаинтсрвлкмдпу", is_latin=False),
    AlphabetPage("cp1253", ("αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋΐΰ",), "αοιετσςνηυρπκμλάέίό", is_latin=False),
    AlphabetPage("cp1254", ("çğıöşüâîû\u0307",), "çğıöşü\u0307"),  # a small İ keeps its dot
    AlphabetPage("cp1257", ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"), "ėšųžāēīū"),
    AlphabetPage("cp850", _WESTERN, "äöüßéèàçñáíóãåø"),
    AlphabetPage("mac-roman", _WESTERN, "äöüßéèàçñáíóãåø"),
    AlphabetPage("cp852", _CENTRAL, "ąęłśżčěřšž"),
    AlphabetPage("cp866", _CYRILLIC, "оеаинтсрвлкмдпу", is_latin=False),
    AlphabetPage("koi8-r", _CYRILLIC, "оеаинтсрвлкмдпу", is_latin=False),
    SyllablePage("cp932", (b"\x81\x40", b"\x98\x72")),  # Shift-JIS, as Windows writes it
    SyllablePage("euc-kr", (b"\xb0\xa1", b"\xc8\xfe")),
    SyllablePage("gbk", (b"\xb0\xa1", b"\xd7\xf9")),
    SyllablePage("big5", (b"\xa4\x40", b"\xc6\x7e")),
)


def _matches(pattern: re.Pattern[str], text: str) -> Iterator[re.Match[str]]:
    """The matches in the part of the text that is judged."""
    try:
        text.encode("ascii")
    except UnicodeEncodeError as error:
        line_start = text.rfind("\n", 0, error.start) + 1
        yield from pattern.finditer(text, line_start, error.start + _CHARACTERS_TO_JUDGE_BY)


def _distinct_words(text: str) -> list[re.Match[str]]:
    """The words that are not ASCII, each where it first stands."""
    words: dict[str, re.Match[str]] = {}
    for word in _matches(_WORD, text):
        if len(word[0]) <= _LONGEST_WORD:
            words.setdefault(word[0], word)
    return list(words.values())


def first_doubt(text: str) -> tuple[re.Match[str], dict[str, str]] | None:
    """In text read as Windows-1252, the first word that another code page reads better, and its readings."""
    words = _distinct_words(text)
    may_be_icelandic = has_icelandic_vowels("".join(word[0] for word in words))
    odd_words = (word for word in words if not could_be_western(word[0], may_be_icelandic))
    sample = [word[0].encode("cp1252", errors="replace") for word in words[:_WORDS_TO_RANK_BY]]
    for word in islice(odd_words, _MOST_ODD_WORDS):
        readings = _readings(word[0].encode("cp1252", errors="replace"), sample)
        # If the likeliest code page has the same letters there, nothing was misread.
        if readings and next(iter(readings.values())) != word[0]:
            return word, {encoding: reading for encoding, reading in readings.items() if reading != word[0]}
    return None


def readings_of_first_word(content: bytes) -> dict[str, str]:
    """For bytes that are not even Windows-1252: the first word beyond ASCII, by the encodings that are likely."""
    words = [word[0].encode("latin-1") for word in _distinct_words(content.decode("latin-1"))[:_WORDS_TO_RANK_BY]]
    return _readings(words[0], words) if words and b"\0" not in content else {}


def _readings(word: bytes, sample: list[bytes]) -> dict[str, str]:
    """The word in the one or two code pages that fit both it and the file's other words best."""
    fits = {page: sum(_fit(page, other) for other in sample) / len(sample) for page in _PAGES if _fit(page, word)}
    least = max(_LEAST_FIT, _CLOSE_SECOND * max(fits.values(), default=0))
    encodings: dict[str, str] = {}
    for page in sorted(fits, key=lambda page: -fits[page]):
        if fits[page] >= least:
            encodings.setdefault(word.decode(page.encoding), page.encoding)
    return {encoding: reading for reading, encoding in islice(encodings.items(), 2)}


def _fit(page: AlphabetPage | SyllablePage, word: bytes) -> float:
    try:
        return page.fit(word.decode(page.encoding))
    except UnicodeDecodeError:
        return 0.0


# Windows reads the five bytes that its code page lacks as control characters.
_BYTE_OF = {bytes([n]).decode("cp1252", errors="ignore") or chr(n): n for n in range(0x80, 0x100)}
_FOLLOWER = "[" + "".join(character for character, byte in _BYTE_OF.items() if byte < 0xC0) + "]"
_UTF8_AS_WESTERN = re.compile(f"(?=[Â-ï])(?:[Â-ß]{_FOLLOWER}|[à-ï]{_FOLLOWER}{{2}})+")
_AFTER_A_WORD = "\xa0«»“”‘’‹›…–—®™²³°•·"


def first_garbled(text: str) -> tuple[re.Match[str], str] | None:
    """The first characters, such as `Ã©`, that are UTF-8 once read as Windows-1252, and what they were."""
    for characters in _matches(_UTF8_AS_WESTERN, text):
        with suppress(UnicodeDecodeError):
            mended = bytes(map(_BYTE_OF.__getitem__, characters[0])).decode()
            if len(mended) > 1 or _is_garbled_alone(characters):
                return characters, mended
    return None


def _is_garbled_alone(characters: re.Match[str]) -> bool:
    """`groß“` and `IRMÃ»` are UTF-8 too, by chance."""
    first, second = characters[0][0], characters[0][1]
    if first not in "ÂÃÄÅâ":
        return False
    text, start, end = characters.string, characters.start(), characters.end()
    ends_a_word_in_capitals = not text[start - 1 : start].islower() and not text[end : end + 1].isalpha()
    return not (first in "ÃÄÅ" and second in _AFTER_A_WORD and ends_a_word_in_capitals)
