"""Warn of items stored backwards, which are valid cell by cell and wrong in every row."""

from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from hscore.scorers._wording import listing, shell_words
from hscore.scorers.engine.scoring.plan import Answers, Check
from hscore.scorers.engine.telling.findings import Finding, warning
from hscore.scorers.propr.conversions import Conversion
from hscore.scorers.propr.correlations import (
    FEWEST_ROWS,
    Halves,
    against_the_rest,
    agreement,
    opposed_halves,
    opposition,
    overall,
)
from hscore.scorers.propr.flipping import flip
from hscore.scorers.propr.forms import higher_is_better
from hscore.scorers.propr.labelling import LabelledCodes

_ROWS_KEPT = 20_000
_CLEAR = 1.8  # standard errors: enough to choose between two explanations of a known fault
_MOSTLY_WELL = 0.05  # how much commoner the best answer must be than the worst
_OFFICIAL = (
    "In PROMIS's coding, 5 is the best answer in physical, social and cognition, and the worst "
    "in the other domains."
)


class ReversalCheck(Check):
    """Weighs the file's labels and its correlations. Where they leave two readings, it advises
    neither: reversing the wrong side would silence the warning and spoil every score.
    """

    def __init__(
        self,
        conversions: Mapping[str, Conversion],
        flipped: Sequence[str],
        labels: LabelledCodes,
        visit: str,
    ) -> None:
        """`flipped` are the roles under --reverse. Advice keeps to `visit`, if there is one."""
        self._visit = visit
        self._conversions = conversions
        self._roles = {d: list(own.sources) for d, own in conversions.items() if own.is_coded}
        self._fields = {field.role: field for own in conversions.values() for field in own.fields()}
        self._flipped = flipped
        self._labels = labels
        self._kept: list[pl.DataFrame] = []

    def observe(self, answers: Answers) -> None:
        self._labels.observe(answers)
        room = _ROWS_KEPT - sum(map(len, self._kept))
        if room > 0:
            values = answers.values.select(list(self._fields))
            answered = (pl.col(own).is_not_null() for own in self._roles.values())
            self._kept.append(values.filter(pl.any_horizontal(answered)).head(room))

    def conclude(self, answered_rows: int) -> list[Finding]:
        if not self._kept:
            return []
        values = self._turned(pl.concat(self._kept, rechunk=True), self._flipped)
        directions = self._labels.directions()
        doubted = [
            role
            for role, direction in directions.items()
            if direction == ("official" if role in self._flipped else "backwards")
        ]
        cleared = self._cleared(values, doubted)
        believed = [role for role in doubted if role not in cleared]
        found = list(self._about_labels(directions, believed, cleared))
        if len(values) >= FEWEST_ROWS:
            found += self._about_correlations(self._turned(values, believed))
        return found

    def _turned(self, values: pl.DataFrame, roles: Sequence[str]) -> pl.DataFrame:
        return flip(values, [self._fields[role] for role in roles])

    def _health(self, values: pl.DataFrame, domain: str, roles: Sequence[str]) -> pl.Series:
        """Measure a domain by some of its roles, so that a higher number is better health."""
        measured = self._conversions[domain].combine(values, roles).cast(pl.Float64)
        return measured if higher_is_better(domain) else -measured

    def _domains(self, values: pl.DataFrame, without: Sequence[str] = ()) -> pl.DataFrame:
        roles = {
            domain: [role for role in own.sources if role not in without]
            for domain, own in self._conversions.items()
        }
        return pl.DataFrame({d: self._health(values, d, own) for d, own in roles.items() if own})

    def _cleared(self, values: pl.DataFrame, doubted: Sequence[str]) -> list[str]:
        """Find the doubted items whose answers, as they are being read, fit the undoubted ones."""
        if not doubted or (trusted := self._domains(values, doubted)).is_empty():
            return []
        cleared = []
        for domain, roles in self._roles.items():
            if own := [role for role in roles if role in doubted]:
                rest = trusted[domain] if domain in trusted else overall(trusted)
                if agreement(self._health(values, domain, own), rest) > _CLEAR:
                    cleared += own
        return cleared

    def _about_labels(
        self, directions: Mapping[str, str], believed: Sequence[str], cleared: Sequence[str]
    ) -> Iterator[Finding]:
        if backwards := [role for role in believed if role not in self._flipped]:
            yield self._with_advice(
                f"The labels of {listing(backwards, 30)} run against PROMIS's coding. If the codes "
                "follow them, they are stored backwards and the scores are wrong.",
                backwards,
            )
        if needless := [role for role in believed if role in self._flipped]:
            yield self._with_advice(
                f"By their labels, {listing(needless, 30)} had PROMIS's coding before they were "
                "reversed, so the scores may be wrong.",
                needless,
            )
        if mislabelled := [role for role in cleared if role not in self._flipped]:
            yield warning(
                f"The labels of {listing(mislabelled, 30)} run against PROMIS's coding, but their "
                "codes fit the other answers as they stand, and were scored so. The labels are "
                "probably wrong: check the codebook, and correct them."
            )
        if other := [role for role, direction in directions.items() if direction == "other"]:
            yield warning(
                f"The labels of {listing(other, 30)} do not match PROMIS's codes 1 to 5, so the "
                f"scores may be wrong. Recode them with --labels FILE and its role column. "
                f"{_OFFICIAL}"
            )

    def _about_correlations(self, values: pl.DataFrame) -> Iterator[Finding]:
        splits = {
            domain: halves
            for domain, roles in self._roles.items()
            if (halves := opposed_halves(values, roles, self._conversions[domain].combine))
        }
        health = self._domains(values, [role for d in splits for role in self._roles[d]])
        against = against_the_rest(health)
        health = health.drop(against)
        accused = [domain for domain in against if domain in self._roles]
        is_settled = len(accused) < 2 or self._surely_forwards(values, health.columns)
        for domain, halves in splits.items():
            yield self._about_items(
                values, domain, halves, health if is_settled else pl.DataFrame()
            )
        if not is_settled:
            yield warning(
                f"{listing(accused)} run against {listing(health.columns)}, so one group is "
                f"probably stored backwards and the scores wrong. {_OFFICIAL} Check the codebook, "
                "and give --reverse each domain that differs."
            )
        for domain in accused if is_settled else ():
            fault = (
                f"{domain} runs against the other domains, so it may be stored backwards and the "
                "scores wrong."
            )
            yield self._with_advice(fault, self._roles[domain])

    def _surely_forwards(self, values: pl.DataFrame, domains: Sequence[str]) -> bool:
        """Say whether domains that agree hold a ready score, or lean to their best answers."""
        if any(domain not in self._roles for domain in domains):
            return True
        leanings = []
        for domain in domains:
            for role in self._roles[domain]:
                kind, answers = self._fields[role].kind, values[role]
                lead = int((answers == kind.high).sum()) - int((answers == kind.low).sum())
                leanings.append((lead if higher_is_better(domain) else -lead) / len(values))
        return sum(leanings) > _MOSTLY_WELL * len(leanings)

    def _about_items(
        self, values: pl.DataFrame, domain: str, halves: Halves, others: pl.DataFrame
    ) -> Finding:
        backwards, forwards = halves
        first, second = (self._health(values, domain, half) for half in halves)
        fault = (
            f"In {domain}, {{}} and the other items correlate negatively, so some are probably "
            "stored backwards and the scores wrong."
        )
        if len(backwards) == len(forwards):
            lead = agreement(first - second, overall(others)) if others.width else 0
            if abs(lead) < _CLEAR:
                return warning(
                    f"{fault.format(listing(backwards))} {_OFFICIAL} Check the codebook, and give "
                    f"--reverse either those or {listing(forwards)}."
                )
            backwards = forwards if lead > 0 else backwards
        elif others.width and opposition(second, overall(others)):
            backwards = forwards
        return self._with_advice(fault.format(listing(backwards)), backwards)

    def _with_advice(self, fault: str, roles: Sequence[str]) -> Finding:
        add: list[str] = []
        drop: list[str] = []
        for role in roles:
            if role in self._flipped:
                drop += ["--reverse", role]
            else:
                add += ["--reverse", f"{self._visit}_{role}" if self._visit else role]
        steps = [f"add {shell_words(add)}"] if add else []
        steps += (
            [f"drop {shell_words(drop)}{' for this visit' * bool(self._visit)}"] if drop else []
        )
        return warning(
            f"{fault} Check the codebook; if so, {' and '.join(steps)}.", flags=() if drop else add
        )
