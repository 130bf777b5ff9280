"""PROPr, the PROMIS-Preference score (Dewitt et al. 2018)."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Unpack

from hscore.scorers._errors import require_choice
from hscore.scorers.engine.frames import Frame, Options, one_or_many, score_frame
from hscore.scorers.engine.matching.roles import Role
from hscore.scorers.engine.matching.rows import AnyFrame
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.scoring.plan import Instrument, Reshaped
from hscore.scorers.propr import forms, long_form
from hscore.scorers.propr.model import DOMAINS
from hscore.scorers.propr.names import SCALED_DOMAINS, domain_role
from hscore.scorers.propr.planning import Planner, Settings

__all__ = ["score"]


def score(
    frame: Frame,
    *,
    scale: str = "auto",
    t_table: AnyFrame | None = None,
    reverse: str | Iterable[str] = (),
    predict_cognition: bool = False,
    long: bool = False,
    **options: Unpack[Options],
) -> Frame:
    """Add `propr`, the seven `<domain>_utility` columns and `propr_note`.

    `scale` is "auto", "theta", "t", "raw" or "items"; the last two also add `<domain>_t`.
    """
    return score_frame(instrument(scale, t_table, reverse, predict_cognition, long), frame, options)


def instrument(
    scale: str = "auto",
    t_table: AnyFrame | None = None,
    reverse: str | Iterable[str] = (),
    predict_cognition: bool = False,
    long: bool = False,
) -> Instrument:
    require_choice("--scale", scale, ("auto", "theta", "t", "raw", "items"))
    own_tables = {} if t_table is None else forms.own_tables(t_table)
    settings = Settings(scale, own_tables, one_or_many(reverse), predict_cognition)
    roles = _roles()

    def wide(scale: str) -> Instrument:
        return Instrument(
            roles, lambda survey: Planner(replace(settings, scale=scale), survey).plan()
        )

    def reshape(survey: Survey, keep: Sequence[str]) -> Reshaped | None:
        if not long and not long_form.is_long(survey):
            return None
        domains = [*DOMAINS, "anxiety", "pain_intensity"] if predict_cognition else DOMAINS
        return long_form.widen(survey, keep, scale, domains, wide)

    return Instrument([*roles, *long_form.LONG_ROLES], wide(scale).plan, reshape=reshape)


def _roles() -> list[Role]:
    (intensity,) = forms.items_of("pain_intensity")
    return [
        *(domain_role(domain) for domain in SCALED_DOMAINS),
        Role("pain_intensity", (intensity.item, "score_pi"), any_prefix=True),
        *(Role(item.item, any_prefix=True) for item in forms.items() if item != intensity),
    ]
