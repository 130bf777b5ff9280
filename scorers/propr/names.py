"""The names that PROMIS domains go by, and what a name says about its scale."""

import re
from functools import partial

from hscore.scorers.engine.matching.roles import Role, normalise, tokens

_NAMES = {
    "cognition": (
        "cognition",
        "cog",
        "cognitive",
        "cognitive_function",
        "cognitive_function_abilities",
        "cognitive_abilities",
    ),
    "depression": ("depression", "dep"),
    "fatigue": ("fatigue", "fat"),
    "pain": ("pain", "pain_interference", "pain_interf"),
    "physical": ("physical", "phys", "physical_function", "physical_functioning"),
    "sleep": ("sleep", "slp", "sleep_disturbance"),
    "social": (
        "social",
        "sr",
        "social_roles",
        "social_participation",
        "ability_to_participate_in_social_roles_and_activities",
    ),
    "anxiety": ("anxiety", "anx", "ax"),
}
# Too short to stand alone. `pi` is left out: it means interference to some and intensity to others.
_INITIALS = {"cognition": ("cf",), "physical": ("pf",), "sleep": ("sd",)}
_SCALE_WORDS = {
    "theta": ("theta",),
    "t": ("t", "tscore"),
    "raw": ("raw", "sum", "rawscore", "rawsum"),
}
_PREFIXES = ("", "promis", "promis29", "p29")

# In the title of a form or bank. Their look-alikes (pain behavior, sleep-related impairment,
# social isolation, the paediatric banks) measure something else.
_TITLES = {
    "cognition": "cognitivefunc|cogfunc",
    "depression": "depression",
    "fatigue": "fatigue",
    "pain": "paininterf",
    "physical": "physicalfunc",
    "sleep": "sleepdist",
    "social": "abilitytopart",
    "anxiety": "anxiety",
    "pain_intensity": "painintens",
}
# Other respondents, other families of banks, and parts of a domain.
_OTHER_MEASURES = re.compile(
    r"\b(?:peds?|pa?ediatric|proxy|parent|child(?:hood)?|neuro ?qol|nq|ascq ?me|toolbox|nihtb|"
    r"(?:sci|tbi|hd) ?(?:qol|qlife|fi)|upper|ue|upe|mob|mobility|efficacy|concerns?)\b"
)

SCALED_DOMAINS = tuple(_NAMES)


def domain_role(domain: str) -> Role:
    names = [normalise(name) for name in _NAMES[domain]]
    marked = [
        form
        for name in (*names, *_INITIALS.get(domain, ()))
        for words in _SCALE_WORDS.values()
        for word in words
        for form in (name + word, word + name)
    ]
    aliases = (prefix + name for prefix in _PREFIXES for name in (*names, *marked))
    return Role(domain, tuple(aliases), matches=partial(_is_redcap_score, domain), never="intens")


def _is_redcap_score(domain: str, column: str) -> bool:
    if "promis" not in column.casefold() or not re.search("tscore|theta", normalise(column)):
        return False
    return not {"se", "error", "sd"} & set(tokens(column)) and domain_in_title(column) == domain


def domain_in_title(title: str) -> str | None:
    if _OTHER_MEASURES.search(" ".join(tokens(title))):
        return None
    found = [domain for domain, words in _TITLES.items() if re.search(words, normalise(title))]
    return found[0] if len(found) == 1 else None


def domain_called(name: str) -> str | None:
    key = normalise(name)
    return next((d for d, names in _NAMES.items() if key in map(normalise, names)), None)


def scale_in_name(column: str) -> str | None:
    """Give "theta", "t" or "raw" if a column's name says so."""
    words, whole = tokens(column), normalise(column)
    if "theta" in whole:
        return "theta"
    if "tscore" in words or whole.startswith("tscore") or whole.endswith("tscore"):
        return "t"
    if {"raw", "sum", "rawscore", "rawsum"} & set(words):
        return "raw"
    return "t" if "t" in words else None
