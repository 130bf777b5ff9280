"""Names that SPSS and Stata allow, and labels for the columns that hscore adds."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

_DOMAINS = {
    "anxiety": "anxiety",
    "cognition": "cognitive function",
    "depression": "depression",
    "fatigue": "fatigue",
    "pain": "pain interference",
    "physical": "physical function",
    "sleep": "sleep disturbance",
    "social": "social roles",
}
_LABELS = {
    "comorbidity_count": "Number of conditions",
    "comorbidity_dw": "Combined disability weight",
    "csbase": "CS-Base utility",
    "csbase_raw": "CS-Base sum of coefficients",
    "dw": "Disability weight",
    "eq5d_index": "EQ-5D index",
    "eq5d_level_frequency": "EQ-5D level frequency score",
    "eq5d_level_sum": "EQ-5D level sum score",
    "eq5d_state": "EQ-5D health state",
    "propr": "PROPr utility",
    "propr_se": "Standard error of the PROPr utility (unofficial)",
    "qaly": "Quality-adjusted life years",
    "sf12_dw": "Disability weight from SF-12",
    "yld": "Years lived with disability",
    "n": "Number",
    "se": "Standard error",
    "df": "Degrees of freedom",
    "p": "P value",
    "lower": "Lower confidence limit",
    "upper": "Upper confidence limit",
    **{f"dw_{model}": f"Disability weight {model.upper()} from EQ-5D" for model in "abcde"},
    **{f"{name}_t": f"PROMIS {words} T-score" for name, words in _DOMAINS.items()},
    **{f"{name}_se": f"Standard error of the {words} T-score" for name, words in _DOMAINS.items()},
    **{f"{name}_utility": f"PROPr {words} utility" for name, words in _DOMAINS.items()},
    **{
        f"{name}_note": f"Note on {title}: missing or invalid answers"
        for name, title in [
            ("comorbidity", "the combined weight"),
            ("csbase", "CS-Base"),
            ("dw", "the disability weight"),
            ("eq5d", "EQ-5D"),
            ("propr", "PROPr"),
            ("qaly", "the QALYs"),
            ("sf12", "SF-12"),
        ]
    },
}
_WORDS = {"dw": "disability weight", "eq5d": "EQ-5D", "sd": "SD", "se": "SE", "yld": "YLD"}


class NameRules(NamedTuple):
    forbidden: str  # these three are patterns
    first: str
    reserved: str
    longest: int
    counts_bytes: bool = False
    ignores_case: bool = False


def label_for(name: str) -> str:
    """Word any added name. What stands around a known one, such as a visit, is bracketed."""
    for known in sorted(_LABELS, key=len, reverse=True):
        before, found, after = f"_{name}_".partition(f"_{known}_")
        if found and (name == known or (len(known) > 2 and known not in ("lower", "upper"))):
            rest = " ".join(f"{before} {after}".replace("_", " ").split())
            return _LABELS[known] + (f" ({rest})" if rest else "")
    words = " ".join(_WORDS.get(word, word) for word in name.split("_") if word)
    return words[:1].upper() + words[1:]


def allowed_names(header: Sequence[str], carried: int, rules: NameRules) -> list[str]:
    """Change as few as possible. In a clash, the columns after the first `carried` keep theirs."""
    wanted = [_allowed(name, at, rules) for at, name in enumerate(header)]
    names, taken = list(wanted), set()
    for at in sorted(range(len(header)), key=lambda at: (wanted[at] != header[at], at < carried)):
        numbers = count(2)
        while (key := names[at].casefold() if rules.ignores_case else names[at]) in taken:
            ending = f"_{next(numbers)}"
            names[at] = _cut(wanted[at], rules.longest - len(ending), rules) + ending
        taken.add(key)
    return names


def _allowed(name: str, position: int, rules: NameRules) -> str:
    # Python counts such signs as ² and ½ as parts of words, and neither program does.
    plain = "".join(
        " " if unicodedata.category(c) in ("No", "Nl") else c
        for c in unicodedata.normalize("NFC", name)
    )
    if re.search(rules.forbidden, plain):
        plain = re.sub(rules.forbidden, "_", plain).strip("_.")
    if not plain:
        return f"v{position + 1}"
    if not re.match(rules.first, plain) or re.fullmatch(rules.reserved, plain):
        plain = f"v_{plain.lstrip('_')}"
    return _cut(plain, rules.longest, rules).rstrip(".")


def _cut(name: str, longest: int, rules: NameRules) -> str:
    return name.encode()[:longest].decode(errors="ignore") if rules.counts_bytes else name[:longest]
