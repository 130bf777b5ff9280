"""Tell Western European text from text in another code page that was read as if it were."""

import re

WINDOWS = "cp1252"
READ_AS_WINDOWS = "It is not UTF-8, so it was read as Windows-1252 (see --encoding)."
NOT_WESTERN = (
    "It was read as Windows-1252, but its words do not look Western European, so text in the "
    "output may be garbled. Name the encoding, as in --encoding cp1250 (Central European), "
    "cp1251 (Cyrillic), cp1254 (Turkish) or gbk (Chinese)."
)

_ALPHABETS = (
    "àâæçéèêëîïôœùûüÿ",  # French
    "äöüßé",  # German
    "áéíñóúü",  # Spanish
    "áâãàçéêíóôõúü",  # Portuguese
    "àçéèíïòóúü",  # Catalan
    "àéèìíîòóùú",  # Italian
    "åæøéèêóòôü",  # Danish and Norwegian
    "åäöéüšž",  # Swedish and Finnish
    "äöüõšž",  # Estonian
    "áðéíóúýþæöø",  # Icelandic and Faroese
    "áéèëíïóöúü",  # Dutch
)
_LETTER, _HIGH = "A-Za-zÀ-ÖØ-öø-ÿŠšŽžŒœŸ", "\xa1-\xff"
_SIGNS = (
    r"[^\x00-\x7f\xa0]{4}|ƒ.ƒ",  # Cyrillic, Greek or katakana
    # A whole word of two or three such bytes, as a Chinese character is. Few are Western words.
    rf"(?<![{_LETTER}{_HIGH}])(?!çà|[Þþ]|(.)\1|[«»±°£§©®·]|[¿¡][¿¡À-ÿ]|.[«»°]|[¼½¾])"
    rf"[{_HIGH}]{{2,3}}(?![{_LETTER}{_HIGH}])",
    # Polish and Slovak letters that fall on symbols.
    rf"[{_LETTER}]{{2}}[¹¥¯¾¼£]|[{_LETTER}][³¹¿¾º][a-zà-ÿ]|[£¯¥¼][a-zó][a-zà-ÿ]{{2}}|Œ[lmnw]",
    r"[a-z][aeiy]³(?!\d)|[aeiouy]œ[cmnptw]|Ÿ[a-z]",
    # Letters where no Western language puts them: Czech, Polish, Hungarian and Croatian ones.
    r"ì[a-z]|ñ[cs][kz]|[a-z]õ\b|[a-z]iæ\b|[aeiou]ø[aeiouáí]|ø[áí]",
)
_FOREIGN = "|".join(f"(?:{sign})" for sign in _SIGNS)


def looks_western(text: str) -> bool:
    words = {word for word in re.split(r"[\x00-\x40]+", text) if not word.isascii()}
    accented = "\n".join(words)
    if re.search(_FOREIGN, accented):
        return False
    # Turkish letters fall on Icelandic ones, which never come without Icelandic vowels for long.
    if re.search("[a-z]þ|ý", accented) and not re.search("[áéíóúæÁÍÓÚ]", accented):
        return False
    spellings = {
        frozenset(letter for letter in word.lower() if not letter.isascii())
        for word in re.findall(f"[{_LETTER}]+", accented)
    }
    return all(any(letters <= set(known) for known in _ALPHABETS) for letters in spellings)
