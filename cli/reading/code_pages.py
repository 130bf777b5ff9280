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
    r"(?!ÅÅÅÅ|[þÞ]|.ð)[^\x00-\x7f\xa0]{4}|ƒ.ƒ",  # Cyrillic, Greek or katakana
    # A whole word of two or three such bytes, as a Chinese character is. Few are Western words.
    rf"(?<![{_LETTER}{_HIGH}])(?!çà|[Þþ]|(.)\1|[«»±°£§©®·]|[¿¡][¿¡À-ÿ]|.[«»°]|[¼½¾])"
    rf"[{_HIGH}]{{2,3}}(?![{_LETTER}{_HIGH}])",
    # Polish and Slovak letters that fall on symbols.
    rf"[{_LETTER}]{{2}}[¹¥¯¾¼£]|[{_LETTER}][³¹¿¾][a-zà-ÿ]|[a-z]{{2}}º[a-z]|[£¯¥¼][a-zó][a-zà-ÿ]{{2}}|Œ[lmnw]",
    r"[a-z][aeiy]³(?!\d)|[aeiouy]œ[cmnptw]|Ÿ[a-z]",
    # Letters where no Western language puts them: Czech, Polish, Hungarian and Croatian ones.
    r"ì[a-z]|ñ[cs][kz]|[a-z]õ\b|[a-z]iæ\b|[aeiou]ø[aeiouáí]|ø[áí]|è[aiou]",
)
# A sign that counts if the text has some of the first letters and none of the second.
_SIGNS_IN_COMPANY = (
    ("þý", "áéíóúæ", "[a-z]þ|ý(?!ð)"),  # Turkish, and not Icelandic
    ("šž", "éäåõ", "[èæð]"),  # Croatian or Slovene
    ("áíó", "ãçâê", "õ(?!e)|û"),  # Hungarian, and not Portuguese or French
    ("þ", "ðõ", "ã"),  # Romanian
)
_FOREIGN = "|".join(f"(?:{sign})" for sign in _SIGNS)
_MOST_FOREIGN = 0.08  # of the accented words: any long list of names has a few


def looks_western(text: str) -> bool:
    words = {word for word in re.split(r"[\x00-\x40]+", text) if not word.isascii()}
    letters, signs = set("".join(words).lower()), _FOREIGN
    for some, none, sign in _SIGNS_IN_COMPANY:
        signs += f"|{sign}" if letters & set(some) and not letters & set(none) else ""
    foreign = sum(bool(re.search(signs, word)) or _mixes_alphabets(word) for word in words)
    return foreign <= _MOST_FOREIGN * len(words)


def _mixes_alphabets(word: str) -> bool:
    parts = re.findall(f"[{_LETTER}]+", word)
    accents = ({letter for letter in part.lower() if not letter.isascii()} for part in parts)
    return not all(any(used <= set(known) for known in _ALPHABETS) for used in accents)
