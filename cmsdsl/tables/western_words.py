"""Whether a word that was read as Windows-1252 could be one of a Western European language.

The rules err towards yes. A file has many words, and one that cannot be Western is enough for a doubt.
"""

from __future__ import annotations

import re

_GERMANIC = ("äöüßé", "åäöéü", "æøåéóòô")
_ALPHABETS = (
    *_GERMANIC,
    "àâæçéèêëîïôœùûüÿ",  # French and Dutch
    "áéíóúñü",  # Spanish and Irish
    "áâãàçéêíóôõúü",  # Portuguese
    "àçèéíïòóúü",  # Catalan
    "àèéìòù",  # Italian
    "äöõüšžå",  # Finnish and Estonian
    "áðéíóúýþæö",  # Icelandic
    "áðóúæø",  # Faroese
    "çöüâîû",  # Turkish, as far as Windows-1252 has it
    "šžáéíóúý",  # and Czech
)
_ACCENTED = "À-ÖØ-öø-ÿŠšŽžŒœŸ"
_LETTER = f"[A-Za-z{_ACCENTED}]"
_SMALL = "[a-zß-öø-ÿšžœ]"
_RARE_SIGN = "[¤¦¨¬¯¶¸÷ƒˆ˜¢¥‡]"

_NOT_WESTERN = re.compile(
    "|".join(
        [
            rf"{_LETTER}[„‚”¡¿£§¹¼¾±‰†‹›©«»]{_SMALL}",  # a sign inside a word
            rf"{_LETTER}{_RARE_SIGN}|{_RARE_SIGN}{_LETTER}",
            rf"{_SMALL}[„‚¿]",  # an opening mark that ends a word
            rf"^[£³¹º¾¼]{_SMALL}{{3}}",  # a sign that starts one
            rf"{_LETTER}[aeiouyó]³(?<!cu³)|[aeiouyó]³{_SMALL}",  # no unit ends in a vowel
            rf"[aeiou]º{_SMALL}",
            rf"{_SMALL}[ŠŽŸ](?!{_SMALL}{{4}})|{_SMALL}Ÿ|^{_LETTER}[ŠŽŸ]{_SMALL}|{_SMALL}[ŠŽ][aeiou]s",
            rf"{_SMALL}[ìù]{_SMALL}|^[A-Z][ìù]{_SMALL}",  # these end a word
            rf"{_LETTER}{_SMALL}õ\b",  # and this does not
            r"\b[Ðð][a-z]|\bÈ[aeiou]|è[aeou]|èi(?![aex])|[Œœ][bcklmprtw]|ç[bdgklmnrtvz]",  # neighbours that never meet
            r"[a-z]i—n\b",  # the Spanish `ión` from a Mac
        ]
    )
)
_LETTERS = re.compile(f"{_LETTER}+")
_RUN = re.compile(r"[^\x00-\x7f\xa0«»„“”‘’–—…•]{4,}")
_ICELANDIC_VOWEL = re.compile("[áéíóúæøÁÉÍÓÚÆ]")
_TURKISH_OR_BALTIC = re.compile(rf"{_LETTER}[þÞ]|(?<![Nn])ý|Ý")


def has_icelandic_vowels(text: str) -> bool:
    """Without them, a text's `þ` and `ý` are more likely the Turkish `ş` and `ı`."""
    return _ICELANDIC_VOWEL.search(text) is not None


def could_be_western(word: str, may_be_icelandic: bool) -> bool:
    """`word` may have signs in it, as `°C` and `m²` have."""
    if _NOT_WESTERN.search(word) or (not may_be_icelandic and _TURKISH_OR_BALTIC.search(word)):
        return False
    if any(len(set(run)) > 2 and not _LETTERS.fullmatch(run) for run in _RUN.findall(word)):
        return False
    return all(map(_is_of_one_language, _LETTERS.findall(word)))


def _is_of_one_language(letters: str) -> bool:
    """A Cyrillic or Greek word comes out as nothing but accents, and those of several languages."""
    accents = [letter for letter in letters.strip("Ø").lower() if not letter.isascii()]  # Ø is also a diameter
    has_only_accents = len(letters) > 2 and not any(map(str.isascii, letters))
    alphabets = _GERMANIC if has_only_accents else _ALPHABETS
    return any(set(accents) <= set(alphabet) for alphabet in alphabets)
