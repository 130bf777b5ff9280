"""Compare the arms' QALYs, with and without adjusting for baseline utility."""

import numpy as np
import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import listing, quoted
from hscore.scorers.engine.reading.kinds import code_key
from hscore.scorers.engine.statistics.least_squares import Coefficient, cross_products, fit
from hscore.scorers.qaly.area import Areas
from hscore.scorers.studies.cells import Codes

MODELS = ("unadjusted", "baseline_adjusted")
_SCHEMA = pl.Schema(
    dict.fromkeys(("model", "arm", "reference"), pl.String)
    | dict.fromkeys(("n", "n_reference"), pl.Int64)
    | dict.fromkeys(("difference", "se"), pl.Float64)
    | {"df": pl.Int64}
    | dict.fromkeys(("lower", "upper", "p"), pl.Float64)
)


def reference_arm(names: list[str], wanted: str | None) -> int:
    keys = list(map(code_key, names))
    if wanted is None:
        return keys.index("control") if "control" in keys else 0
    if wanted in names:
        return names.index(wanted)
    if code_key(wanted) not in keys:
        arms = f"The arms are {listing(map(quoted, names))}."
        raise InputError(
            f"--reference: there is no arm {quoted(wanted)}. "
            f"{arms if names else 'Name the column of arms with --map arm=COLUMN.'}"
        )
    return keys.index(code_key(wanted))


def differences(found: Areas, arm: Codes, names: list[str], reference: int) -> pl.DataFrame:
    """Fit one model to all the arms, so that they share its variance and baseline slope."""
    used = (found.reason == 0) & (arm >= 0)
    arm, baseline, qaly = arm[used], found.baseline[used], found.qaly[used]
    sizes = np.bincount(arm, minlength=len(names)).tolist()
    others = [at for at in range(len(names)) if at != reference]
    # Less one of their own values, they keep their digits, and a constant is exactly 0.
    terms = [baseline - baseline[:1], *(arm == at for at in others), qaly - qaly[:1]]
    adjusted = cross_products(terms)
    unadjusted = np.delete(np.delete(adjusted, 1, axis=0), 1, axis=1)
    rows = []
    for model, products, first in zip(MODELS, (unadjusted, adjusted), (1, 2), strict=True):
        fitted = fit(products)
        # If an arm's term is dropped, the others no longer measure against the reference alone.
        is_sound = all(first + k in fitted.kept for k, at in enumerate(others) if sizes[at])
        for term, at in enumerate(others, first):
            own = fitted.coefficient(term) if is_sound else Coefficient()
            rows.append(
                (model, names[at], names[reference], sizes[at], sizes[reference], *own, own.p)
            )
    return pl.DataFrame(rows, _SCHEMA, orient="row")
