"""Recognise PROMIS forms other than the one being scored, by their items, names or sums."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from hscore.scorers._errors import InputError
from hscore.scorers._wording import listing, quoted, shell_words
from hscore.scorers.engine.matching.roles import normalise, tokens
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.matching.vocabulary import Vocabulary
from hscore.scorers.engine.scoring.plan import Answers, Check
from hscore.scorers.engine.telling.findings import Finding, notice, warning
from hscore.scorers.propr import forms
from hscore.scorers.propr.forms import PROMIS_16, usual_form
from hscore.scorers.propr.measures import Measure, held
from hscore.scorers.propr.names import SCALED_DOMAINS
from hscore.scorers.propr.settings import Settings

_PROMIS_16_NEEDS = (
    "No table of sums fits its two items a domain. Give their parameters with --item-parameters "
    "FILE, or score the domains elsewhere and give the T-scores, in columns such as sleep_t."
)
_FORM_NAME = "(4|6|7|8|10|13|20)[a-c]"
_PROFILE_FORMS = {"43": "6a", "57": "8a"}
_PROFILE_LENGTHS = {2: PROMIS_16, 6: "PROMIS-43", 8: "PROMIS-57"}  # by the items in a domain
_MOST_DOMAINS = 5
_LONGER_FLOORS = (6, 8)
_FEWEST_AT_FLOOR = 6


def refuse_promis_16(survey: Survey, domains: Sequence[str], settings: Settings) -> None:
    """Stop if domains have PROMIS-16's pair of items, and nothing else to be scored by."""
    paired, is_certain = [], False
    for domain in domains:
        lists = forms.item_lists(domain)
        pair, usual = lists[PROMIS_16], lists[usual_form(domain)]
        calibrated = (item.role for item in settings.calibration.get(domain, ()))
        if (
            held(survey, pair) == pair
            and set(held(survey, usual)) <= set(pair)
            and not held(survey, [domain, *calibrated])
        ):
            paired.append(domain)
            is_certain |= not set(pair) <= set(usual)
    if is_certain or len(paired) > 1:
        uncovered = ", which --item-parameters does not cover" if settings.calibration else ""
        raise InputError(
            f"The file has the items of PROMIS-16 for {listing(paired)}{uncovered}. "
            + _PROMIS_16_NEEDS
        )


def other_form_hint(header: Sequence[str], vocabulary: Vocabulary) -> str:
    """Explain absent columns, if the names that no role took are those of another form."""
    return _promis_16_hint(header) or _numbered_hint(header, vocabulary)


def _numbered_hint(header: Sequence[str], vocabulary: Vocabulary) -> str:
    numbers: dict[str, set[int]] = defaultdict(set)
    for name in header:
        for hit in vocabulary.hits(name):
            if hit.role in SCALED_DOMAINS and (number := re.match(r"[0-9]{1,2}\b", hit.after)):
                numbers[hit.role].add(int(number[0]))
    for length, profile in _PROFILE_LENGTHS.items():
        if sum(own == set(range(1, length + 1)) for own in numbers.values()) >= _MOST_DOMAINS:
            return (
                f"The domains have {length} numbered items each, as in {profile}, and numbers do "
                "not say which items they are. Rename them by their PROMIS IDs, such as PFA11 "
                "(see hscore coefficients promis-forms), or list them with their parameters in "
                "--item-parameters FILE."
            )
    return ""


def _promis_16_hint(header: Sequence[str]) -> str:
    own_items = set()
    for domain in SCALED_DOMAINS:
        lists = forms.item_lists(domain)
        own_items |= {normalise(i) for i in lists[PROMIS_16] if i not in lists[usual_form(domain)]}
    pattern = re.compile("|".join(["promis16", *own_items]))
    signs = sum(bool(pattern.search(normalise(name))) for name in header)
    return f"The columns look like those of PROMIS-16. {_PROMIS_16_NEEDS}" if signs > 2 else ""


def refuse_named_forms(measures: Mapping[str, Measure], settings: Settings) -> None:
    """Stop at sums whose columns' names give another form than the one that was assumed."""
    names = {d: measures[d].sources[d].name for d in assumed_sums(measures, settings)}
    stated = {domain: _form_in_name(domain, name) for domain, name in names.items()}
    others = {domain: form for domain, form in stated.items() if form != usual_form(domain)}
    if not others:
        return
    fault = f"{listing(quoted(names[d]) for d in others)}: named as sums"
    if PROMIS_16 in others.values():
        raise InputError(f"{fault} from PROMIS-16. {_PROMIS_16_NEEDS}")
    fault += " of another form than PROMIS-29+2's."
    built_in = {d: form for d, form in others.items() if form in forms.longer_forms(d)}
    flags = [word for domain, form in built_in.items() for word in ("--form", f"{domain}={form}")]
    if built_in == others:
        raise InputError(fault, flags)
    rest = listing(domain for domain in others if domain not in built_in)
    also = f", and add {shell_words(flags)}" if flags else ""
    raise InputError(f"{fault} Give the tables for {rest} with --t-table FILE{also}.")


def _form_in_name(domain: str, name: str) -> str:
    profile = re.search(r"promis(16|43|57)", normalise(name))
    if profile and profile[1] == "16":
        return PROMIS_16
    implied = (
        _PROFILE_FORMS[profile[1]] if profile and domain != "cognition" else usual_form(domain)
    )
    return next((word for word in tokens(name) if re.fullmatch(_FORM_NAME, word)), implied)


def assumed_sums(measures: Mapping[str, Measure], settings: Settings) -> list[str]:
    """Give the domains that come as sums, of a form that the user did not state."""
    stated = {*settings.forms, *settings.own_tables}
    return [d for d, measure in measures.items() if measure.scale == "raw" and d not in stated]


def unused_items(
    survey: Survey, measures: Mapping[str, Measure], settings: Settings
) -> Iterator[Finding]:
    """Say which items were used, wherever the file has more."""
    for domain, (scale, sources) in measures.items():
        if scale not in ("items", "pattern"):
            continue
        lists = forms.item_lists(domain)
        known = dict.fromkeys(item for own in lists.values() for item in own)
        others = held(survey, (item for item in known if item not in sources))
        if not others:
            continue
        usual = usual_form(domain)
        used = f"{domain} was scored from {listing(sources)}"
        if scale == "pattern":
            yield notice(f"{used}. --item-parameters lacks {listing(others)}.")
            continue
        said = f"{used} (form {settings.form_of(domain)}), and not from {listing(others)}."
        whole = [f for f in forms.longer_forms(domain) if held(survey, lists[f]) == lists[f]]
        if domain in settings.forms or domain in settings.own_tables:
            yield notice(said)
        elif whole:
            yield warning(
                f"{said} To use all {len(lists[whole[0]])} items of form {whole[0]}, add --form "
                f"{domain}={whole[0]}; or keep to these with --form {domain}={usual}.",
                flags=["--form", f"{domain}={whole[0]}"],
            )
        else:
            yield notice(f"{said} --item-parameters FILE can use them all.")


class LongerSums(Check):
    """Warns of sums that pile up on a longer form's lowest sum, and never go below it."""

    def __init__(self, domains: Sequence[str]) -> None:
        self._seen: dict[str, Counter[int]] = {domain: Counter() for domain in domains}

    def observe(self, answers: Answers) -> None:
        for domain, seen in list(self._seen.items()):
            sums = answers.values[domain].drop_nulls()
            if (sums < min(_LONGER_FLOORS)).any():
                del self._seen[domain]
            else:
                seen.update(dict(sums.value_counts(name=" ").rows()))

    def conclude(self, answered_rows: int) -> list[Finding]:
        found = []
        for domain, seen in self._seen.items():
            lowest = min(seen, default=0)
            runner_up = max((count for value, count in seen.items() if value != lowest), default=0)
            if (
                lowest in _LONGER_FLOORS
                and not forms.higher_is_better(domain)
                and seen[lowest] >= max(_FEWEST_AT_FLOOR, 1.5 * runner_up)
                and runner_up
            ):
                found.append(
                    warning(
                        f"The sums of {domain} pile up at the lowest that {lowest} items can give, "
                        f"but were read as those of the 4-item form. {name_the_form(domain)}"
                    )
                )
        return found


def name_the_form(domain: str) -> str:
    """Word the choices. Only the codebook can tell them apart, so none is advised."""
    choices = " or ".join(f"--form {domain}={form}" for form in forms.longer_forms(domain))
    own = f"{choices}, or another's table with" if choices else "its table with"
    return (
        f"Check the codebook, and give the form: {own} --t-table FILE. "
        f"If it is PROMIS-29+2's, --form {domain}={usual_form(domain)} says so."
    )
