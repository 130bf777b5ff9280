"""Synthetic surveys of five conditions, for the checks of `combine` and `severity`."""

import numpy as np
import polars as pl

from alarms import Case
from hscore.scorers import comorbidity

GENERAL = np.array([0.10, 0.12, 0.10, 0.20, 0.15])
VERY_ILL = np.array([0.85, 0.70, 0.55, 0.50, 0.40])
EFFECTS = np.array([0.5, 0.9, 0.4, 0.7, 0.8])  # on the logit of the weight
NAMES = ["has_a", "has_b", "has_c", "has_d", "has_e"]
WEIGHTS = dict(zip(NAMES, (0.04, 0.13, 0.05, 0.08, 0.2), strict=True))
FLAGS = pl.col(NAMES)
GAP_RATE = 0.05
# A sample too small for the model is refused rightly, so only the checks count as alarms.
ANY = "answers no|many are left|are yes|healthier|people apart|Only 0 and 1|total|look like"


def survey(random, rows, chances=GENERAL, effects=EFFECTS, years=1, visits=2):
    """Each person has several rows, in no order, and a twentieth of the flags are missing."""
    people = rows // visits
    person, visit = np.divmod(np.arange(rows), visits)
    frailty = random.normal(0, 0.5, (people, 1))
    odds = chances / (1 - chances) * np.exp(frailty)
    has = (random.random((people, 5)) < odds / (1 + odds))[person]
    logit = (
        -3.5 + has @ effects + random.normal(0, 0.7, people)[person] + random.normal(0, 0.7, rows)
    )
    flags = np.where(random.random(has.shape) < GAP_RATE, np.nan, has)
    age = random.integers(18, 80, people)[person] + visit * years
    frame = pl.DataFrame({"person": person, "age": age, "dw": 1 / (1 + np.exp(-logit))})
    return frame.hstack(pl.DataFrame(flags, NAMES).fill_nan(None))[random.permutation(rows)]


def combine(frame, **options):
    comorbidity.score(frame, weights=WEIGHTS, **options)


def combine_weights(frame):
    own = {f"{name}_dw": (pl.col(name) * w).replace(0, None) for name, w in WEIGHTS.items()}
    return comorbidity.score(frame.select("person", **own))


def severity(frame, **options):
    comorbidity.severity(frame, "has_*", draws=0, **options)


def sound(frame):
    combine(frame.with_columns(-FLAGS + 2), yes=1, no=2)
    combine_weights(frame)
    severity(frame)


def with_total(frame):
    scored = combine_weights(frame)
    total = pl.col("comorbidity_dw").round(3)
    comorbidity.score(scored.select("^has_.*$", burden_dw=total))


def skipped(frame):
    return frame.with_columns(pl.when(pl.col("age") > 50).then("has_e"))


def case(name, run, pattern=ANY, faulty=True, **population):
    return Case(name, faulty, lambda random, rows: run(survey(random, rows, **population)), pattern)


def faults(label, chances):
    backwards = {"yes": 1, "no": 2}
    runs = (
        (
            "Flags as weights",
            lambda f: comorbidity.score(f, columns={n: n for n in NAMES}),
            "Only 0",
        ),
        ("Blanks for no", lambda f: combine(f.with_columns(FLAGS.replace(0, None))), "answers no"),
        (
            "1/2 backwards, `combine`",
            lambda f: combine(f.with_columns(FLAGS + 1), **backwards),
            "are yes",
        ),
        (
            "1/2 backwards, `severity`",
            lambda f: severity(f.with_columns(FLAGS + 1), **backwards),
            "healthier",
        ),
        ("A question skipped by half", lambda f: severity(skipped(f)), "has_e \\(.*put only"),
        ("A total among the weights", with_total, "equals the other"),
        (
            "Ten people to an ID",
            lambda f: severity(f.with_columns(pl.col("person") // 10)),
            "people apart",
        ),
    )
    return [case(f"{name}, {label}", run, pattern, chances=chances) for name, run, pattern in runs]


CASES = [
    case("Sound, general", sound, faulty=False),
    case("Sound, very ill", sound, faulty=False, chances=VERY_ILL),
    case(
        "Sound, very ill, no effects", severity, faulty=False, chances=VERY_ILL, effects=0 * EFFECTS
    ),
    case("Sound, four visits in 21 years", severity, faulty=False, years=7, visits=4),
    *faults("general", GENERAL),
    *faults("very ill", VERY_ILL),
]
