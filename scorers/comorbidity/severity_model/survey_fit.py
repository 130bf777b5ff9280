"""Fit one survey, after naming whatever would make its model meaningless."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hscore.scorers._errors import InputError
from hscore.scorers._wording import counted, listing
from hscore.scorers.comorbidity.severity_model.estimation import Estimator
from hscore.scorers.comorbidity.severity_model.mixed_model import (
    DegenerateError,
    Fit,
    Inference,
    Likelihood,
    independent_columns,
)
from hscore.scorers.comorbidity.severity_model.panel import Panel
from hscore.scorers.engine.telling.findings import Finding, notice, warning

_FITS = {"ml": "maximum likelihood", "reml": "REML"}


@dataclass(frozen=True)
class SurveyFit:
    panel: Panel
    estimator: Estimator
    fit: Fit
    inference: Inference
    findings: Sequence[Finding]
    method: str


def fit_survey(panel: Panel, method: str, clip: float) -> SurveyFit:
    panel, findings = _without_unused_conditions(panel)
    rows = len(panel.dw)
    if rows < len(panel.conditions) + 2:
        raise InputError(
            f"The model needs at least {len(panel.conditions) + 2:,} complete rows, and has "
            f"{rows:,}. Add rows, or merge like conditions."
        )
    if panel.person is None:
        method = "ols"
        findings.append(notice("There is no person column, so the model is least squares."))
    elif panel.person[-1] + 1 == rows:
        method = "ols"
        findings.append(
            warning(
                "Every person has one row, so the person variance cannot be estimated and is taken "
                "as zero: the model is least squares."
            )
        )
    estimator = Estimator(panel, clip, method)
    moments = estimator.whole_sample()
    _check_separable(panel.conditions, moments.total)
    likelihood = Likelihood(moments, method)
    try:
        fit = likelihood.maximise()
    except DegenerateError:
        raise InputError(
            "The weights do not vary once conditions and people are accounted for, so the model "
            "cannot be fitted. Check the weight or SF-12 columns, and remove duplicated rows."
        ) from None
    if method != "ols" and fit.ratio == 0:
        findings.append(
            warning(
                "The person variance is zero: one person's rows are no more alike than any others, "
                "so the fit equals least squares. Check the person column."
            )
        )
    findings.append(
        notice(
            f"--clip {clip:g} moved {int((estimator.dw != panel.dw).sum()):,} of {rows:,} weights "
            "away from 0 or 1. The results depend on it."
        )
    )
    described = (
        f"The logit of the weight, kept within {clip:g} of 0 and 1, was regressed on "
        f"{counted(len(panel.conditions), 'condition')} in {rows:,} complete observations, "
    ) + (
        "by least squares."
        if method == "ols"
        else f"with a random intercept for each of {estimator.design.people:,} people, by "
        f"{_FITS[method]}."
    )
    return SurveyFit(panel, estimator, fit, likelihood.inference(fit.ratio), findings, described)


def _without_unused_conditions(panel: Panel) -> tuple[Panel, list[Finding]]:
    counts = panel.flags.sum(axis=0)
    names = np.array(panel.conditions)
    if (everybody := counts == len(panel.dw)).any():
        raise InputError(
            f"Everybody has {listing(names[everybody])}, so its effect cannot be told from the "
            "baseline. Check --yes, --no and --na. If all truly do, leave it out of --conditions."
        )
    if not counts.any():
        raise InputError(f"Nobody has any of {listing(names)}. Check --conditions, --yes and --no.")
    if counts.all():
        return panel, []
    unused = warning(
        f"Nobody has {listing(names[counts == 0], 50)}: left out of the model and the results."
    )
    used = np.flatnonzero(counts)
    return replace(panel, conditions=names[used].tolist(), flags=panel.flags[:, used]), [unused]


def _check_separable(conditions: list[str], total: np.ndarray) -> None:
    identified = independent_columns(total)[1][1:]
    if identified.all():
        return
    alike = defaultdict(list)
    for number in np.flatnonzero(~identified):
        alike[total[number + 1, :-1].tobytes()].append(conditions[number])
    for names in alike.values():
        if len(names) > 1:
            raise InputError(
                f"{listing(names)} are duplicates: the same rows have each. "
                "Keep one in --conditions."
            )
    raise InputError(
        f"{listing(name for names in alike.values() for name in names)} are collinear: one follows "
        "from the others, so their effects cannot be told apart. Leave one out of --conditions."
    )
