"""A synthetic two-arm trial, and a scored survey with conditions. The benchmarks use them too."""

import numpy as np
import polars as pl

from hscore.scorers import eq5d, propr
from makers import surveys
from makers.surveys import CONDITIONS, People

MONTHS = (0, 3, 6, 12)
_EASE = {
    "mobility": 0.1,
    "self_care": 0.8,
    "usual_activities": 0.1,
    "pain_discomfort": -0.6,
    "anxiety_depression": 0.2,
}
_CUTS = np.array([0, 0.8, 1.6, 2.4])


def trial(size: int, months: tuple[int, ...] = MONTHS) -> pl.DataFrame:
    """A row for each visit attended. Both arms recover, and the treated more so."""
    people = People(size)
    random, illness = people.random, people.illness
    treated = random.permutation(size) % 2 == 1
    dies = random.random(size) < 0.02 + 0.05 * (illness > 1)
    death = np.where(dies, random.uniform(0.5, months[-1], size).round(1), np.nan)
    about = people.frame({}).select(
        pl.col("id").str.zfill(len(str(size)) + 1),
        arm=pl.Series(["control", "treated"]).gather(treated.astype(int)),
        age="age",
        death_month=pl.Series(death, nan_to_null=True),
    )
    visits = []
    for month in months:
        recovery = (0.2 + 0.5 * treated) * min(month / 6, 1) ** 0.5
        people.illness = illness + 0.6 - recovery + random.normal(0, 0.35, size)
        levels = {name: people.level(list(_CUTS + ease)) for name, ease in _EASE.items()}
        answers = people.frame(levels, gaps=0.002).select(list(levels))
        attends = (random.random(size) > 0.04 * (month > 0)) & ~(death <= month)
        visits.append(about.with_columns(month=pl.lit(month)).hstack(answers).filter(attends))
    return pl.concat(visits).sort("id", "month")


def widened(visits: pl.DataFrame) -> pl.DataFrame:
    """The same trial with a row for each person, scored as `hscore eq5d` would."""
    wide = visits.select("id", "arm", "death_month").unique(maintain_order=True)
    for (month,), own in visits.sort("month").group_by("month", maintain_order=True):
        visit = f"month{month}_" if month else "baseline_"
        states = own.select("id", pl.concat_str(list(_EASE)).alias(f"{visit}state"))
        wide = wide.join(states, "id", "left", maintain_order="left")
    return eq5d.score(wide, "5L-UK").with_columns(pl.col("^.*_index$").round(6))


def scored_survey(size: int) -> pl.DataFrame:
    """Five conditions that worsen the health behind a PROPr score and an EQ-5D index."""
    people = People(size)
    random, flags = people.random, {}
    people.illness = 0.7 * people.illness - 0.3
    for name, (share, effect) in CONDITIONS.items():
        flags[f"has_{name}"] = (random.random(size) < share * np.exp((people.age - 50) / 60)) * 1
        people.illness = people.illness + effect * flags[f"has_{name}"]
    return people.frame(flags).select(
        "id",
        "age",
        pl.Series("sex", ["female", "male"]).gather(random.integers(2, size=size)),
        *flags,
        propr.score(surveys.propr(people))["propr"].round(3),
        eq5d.score(surveys.eq5d(people), "5L-US")["eq5d_index"].round(3),
    )


def samples() -> dict[str, str]:
    visits = trial(240)
    made = {"trial": visits, "trial_wide": widened(visits), "impact": scored_survey(600)}
    return {f"{name}.csv": frame.write_csv() for name, frame in made.items()}
