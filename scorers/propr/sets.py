"""What makes a set of PROMIS columns, and which to take where it measures a domain twice."""

from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache, partial
from pathlib import Path

from hscore.scorers._wording import listing
from hscore.scorers.engine.matching.family import Family, Member, Members
from hscore.scorers.engine.matching.roles import normalise
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.matching.vocabulary import Vocabulary
from hscore.scorers.propr import forms
from hscore.scorers.propr.measures import held, other_form
from hscore.scorers.propr.model import DOMAINS
from hscore.scorers.propr.names import SCALED_DOMAINS, scale_in_name
from hscore.scorers.propr.other_forms import other_form_hint, refuse_promis_16
from hscore.scorers.propr.settings import Settings

_INTENSITY = "pain_intensity"
_PREDICT = ["--predict-cognition"]
_SCALES = {"theta": "thetas", "t": "T-scores", "items": "items", "raw": "sums"}  # the best first


def family(settings: Settings) -> Family:
    predicting = settings.predict_cognition
    items = {d: forms.item_lists(d)[settings.form_of(d)] for d in SCALED_DOMAINS}
    calibrated = {d: [item.role for item in own] for d, own in settings.calibration.items()}
    domains = [*(d for d in DOMAINS if d != "cognition"), "anxiety"] if predicting else DOMAINS
    # Any one item will do for a domain that is scored by pattern.
    needs = [[[d], items[d], *([item] for item in calibrated.get(d, ()))] for d in domains]
    form_31 = [_INTENSITY if item.domain == _INTENSITY else item.item for item in forms.items()]
    form_29 = [role for role in form_31 if role not in items["cognition"]]
    further = [*forms.known_items(), *(item for own in calibrated.values() for item in own)]
    return Family(
        _vocabulary(tuple(further)),
        needs=[*needs, [[_INTENSITY]]] if predicting else needs,
        layouts=[DOMAINS, form_29, form_31],
        numbered=[form_29, form_31],
        blocks={d: [item.item for item in forms.items_of(d)] for d in SCALED_DOMAINS},
        settle=partial(_settle, settings, items),
        advise=partial(_advise, settings, domains),
    )


@lru_cache(maxsize=8)
def _vocabulary(further_items: tuple[str, ...]) -> Vocabulary:
    roles = {i.item: _INTENSITY if i.domain == _INTENSITY else i.item for i in forms.items()}
    roles = {item: item for item in further_items} | roles
    codes = {
        role: {normalise(item), normalise(item).removesuffix("caps"), _unpadded(normalise(item))}
        for item, role in roles.items()
    }
    path = Path(__file__).with_name("names.toml")
    return Vocabulary(path, {role: sorted(own) for role, own in codes.items()})


def _unpadded(code: str) -> str:
    return f"{code[:-2]}{code[-1]}" if code[-2:-1] == "0" and code[-3:-2].isalpha() else code


def _settle(
    settings: Settings,
    blocks: Mapping[str, Sequence[str]],
    members: Members,
    header: Sequence[str],
) -> tuple[Members, Sequence[str]]:
    """A domain keeps its items if an option names their form or parameters."""
    scale = settings.scale

    def scale_of(member: Member) -> str:
        return scale_in_name(header[member.position]) or ""

    offered = {
        domain: {scale_of(member) for member in members.get(domain, ())}
        | ({"items"} if all(item in members for item in items) else set())
        for domain, items in blocks.items()
    }
    chosen = scale if scale != "auto" else _best_scale([offered[domain] for domain in DOMAINS])
    settled, passed_over = dict(members), set()
    for domain, scales in offered.items():
        is_stated = domain in settings.forms or domain in settings.calibration
        scales = scales - {"items"} if is_stated else scales
        # A sum says less than any other measure of its domain.
        kept = {chosen} if chosen in scales else scales - {"raw"} or scales
        if domain in settings.forms and "raw" in scales:
            kept = {"raw"}
        if len(kept) == 1 and not is_stated:
            passed_over |= scales - kept
            for role in blocks[domain] if "items" in scales - kept else ():
                del settled[role]
        if domain in members:
            own = [member for member in members[domain] if scale_of(member) in kept]
            settled[domain] = [m for m in own if m.rank == max(o.rank for o in own)]
    others = [name for key, name in _SCALES.items() if key in passed_over]
    said = f"Passed over: the {listing(others)}, as there are other measures (see --scale)."
    return {r: own for r, own in settled.items() if own}, [said] * bool(others and scale == "auto")


def _best_scale(offered: Sequence[Collection[str]]) -> str | None:
    """Choose where the file gives most domains in several ways. A few may be another measure's."""
    usual = [name for name in _SCALES if sum(name in own for own in offered) * 2 > len(offered)]
    return usual[0] if len(usual) > 1 else None


def _advise(
    settings: Settings, domains: Sequence[str], survey: Survey, gaps: Sequence[str]
) -> tuple[str, Sequence[str]]:
    refuse_promis_16(survey, domains, settings)
    if len(gaps) > 1 and (hint := other_form_hint(survey.header, _vocabulary(()))):
        return hint, ()
    if gaps == ["cognition"]:
        anxiety = forms.item_lists("anxiety")[settings.form_of("anxiety")]
        has_anxiety = held(survey, ["anxiety"]) or held(survey, anxiety) == anxiety
        if has_anxiety and held(survey, [_INTENSITY]) and not settings.se:
            return "If it was not measured, as in plain PROMIS-29, predict it.", _PREDICT
        return f"For plain PROMIS-29, --predict-cognition needs anxiety and {_INTENSITY} too.", ()
    in_part = [d for d in domains if set(forms.item_lists(d)[settings.form_of(d)]) & set(gaps)]
    return " ".join(dict.fromkeys(other_form(survey, d, settings) for d in in_part)), ()
