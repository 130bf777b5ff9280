"""PROPr, the PROMIS-Preference score (Dewitt et al. 2018)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Unpack

from hscore.scorers._errors import require_choice
from hscore.scorers.engine.frames import Frame, RowOptions, one_or_many, score_frame
from hscore.scorers.engine.matching.roles import Role
from hscore.scorers.engine.matching.rows import AnyFrame
from hscore.scorers.engine.matching.survey import Survey
from hscore.scorers.engine.scoring.plan import Instrument, Reshaped
from hscore.scorers.propr import forms, long_form, model, sets
from hscore.scorers.propr.item_parameters import Calibration, read_parameters
from hscore.scorers.propr.model import DOMAINS
from hscore.scorers.propr.names import SCALED_DOMAINS, domain_role
from hscore.scorers.propr.own_function import FunctionTables, read_function
from hscore.scorers.propr.planning import Planner
from hscore.scorers.propr.settings import Settings
from hscore.scorers.propr.standard_errors import error_role
from hscore.scorers.propr_fit import fit

__all__ = ["fit", "score"]


def score(
    frame: Frame,
    *,
    scale: str = "auto",
    t_table: AnyFrame | None = None,
    reverse: str | Iterable[str] = (),
    predict_cognition: bool = False,
    long: bool = False,
    se: bool = False,
    item_parameters: AnyFrame | None = None,
    form: Mapping[str, str] | str | Iterable[str] = (),
    function: FunctionTables | None = None,
    **options: Unpack[RowOptions],
) -> Frame:
    """Add `propr`, the seven `<domain>_utility` columns and `propr_note`.

    `scale` is "auto", "theta", "t", "raw" or "items"; the last two also add `<domain>_t`.
    `item_parameters` scores items by response pattern, and `form` names longer forms, as in
    `{"depression": "8a"}`. `se` adds `propr_se`. `function` takes what `fit` returns.
    """
    chosen = instrument(
        scale, t_table, reverse, predict_cognition, se, item_parameters, form, function
    )
    return score_frame(chosen, frame, options, long)


def instrument(
    scale: str = "auto",
    t_table: AnyFrame | None = None,
    reverse: str | Iterable[str] = (),
    predict_cognition: bool = False,
    se: bool = False,
    item_parameters: AnyFrame | None = None,
    form: Mapping[str, str] | str | Iterable[str] = (),
    function: FunctionTables | None = None,
) -> Instrument:
    require_choice("--scale", scale, ("auto", "theta", "t", "raw", "items"))
    roles = [*_roles(), *(error_role(domain) for domain in DOMAINS if se)]
    calibration: Calibration = {}
    if item_parameters is not None:
        calibration = read_parameters(item_parameters, [*roles, *long_form.LONG_ROLES])
        items = (item for own in calibration.values() for item in own)
        roles += [item.as_role() for item in items if item.role not in forms.known_items()]
    settings = Settings(
        scale,
        {} if t_table is None else forms.own_tables(t_table, se),
        one_or_many(reverse),
        predict_cognition,
        se,
        calibration,
        forms.chosen_forms(form if isinstance(form, Mapping) else one_or_many(form)),
        model.published() if function is None else read_function(function),
    )

    def wide(scale: str) -> Instrument:
        return Instrument(
            roles, lambda survey: Planner(replace(settings, scale=scale), survey).plan()
        )

    def reshape(survey: Survey, keep: Sequence[str]) -> Reshaped | None:
        if not survey.options.long and not long_form.is_long(survey):
            return None
        domains = [*DOMAINS, "anxiety", "pain_intensity"] if predict_cognition else DOMAINS
        return long_form.widen(survey, keep, scale, domains, wide, se)

    return Instrument(
        [*roles, *long_form.LONG_ROLES],
        wide(scale).plan,
        reshape=reshape,
        family=sets.family(settings),
    )


def _roles() -> list[Role]:
    (intensity,) = forms.items_of("pain_intensity")
    usual = [item.item for item in forms.items() if item != intensity]
    items = dict.fromkeys([*usual, *forms.known_items()])  # those of other forms come last
    return [
        *(domain_role(domain) for domain in SCALED_DOMAINS),
        Role("pain_intensity", (intensity.item, "score_pi"), any_prefix=True),
        *(Role(item, any_prefix=True) for item in items),
    ]
