"""Look for codes that are not levels: labels that say otherwise, and levels that nobody used."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import listing, quoted
from hscore.scorers.engine.matching.survey import Source, Survey
from hscore.scorers.engine.reading.cells import CellReader
from hscore.scorers.engine.reading.kinds import Level, code_key, fold, split_code
from hscore.scorers.engine.scoring.direction import FEWEST_STATES, levels_of, reverse_advice
from hscore.scorers.engine.scoring.plan import Answers, Check, Field
from hscore.scorers.engine.telling.findings import Finding, warning

Worded = Sequence[tuple[float, str]]  # codes, each with the words that the file gives it

_HIGHEST_CHOICE_ID = 60
_FEWEST_CONFLICTS = 3
_FEWEST_AT_FIRST = 15
# The chance of so clean a gap among true levels: alone, and with codes past the top.
_RARE, _UNLIKELY = 0.0005, 0.02


def label_names(field: Field) -> list[str]:
    """Give the names by which a row of --labels may mean this field."""
    column = [field.source.name] if isinstance(field.source, Source) else []
    return [field.missing_as, *column, field.role]


def reader_for(survey: Survey, field: Field) -> CellReader:
    if not field.takes_codes:
        return CellReader(field.kind)
    return survey.reader(field.kind, *label_names(field))


def value_labels(survey: Survey, field: Field) -> Worded:
    """Give the numeric codes that a statistical file labels, with their folded words."""
    name = field.source.name if isinstance(field.source, Source) else ""
    labels = ((code_key(c), text) for c, text in survey.rows.value_labels.get(name, {}).items())
    return [(c, split_code(fold(text))[1]) for c, text in labels if isinstance(c, float)]


class _Claim(NamedTuple):
    code: float
    words: str
    level: float | None  # what the code is read as
    meant: float  # what the words stand for

    @property
    def conflicts(self) -> bool:
        return self.level not in (None, self.meant)


def _claims(survey: Survey, field: Field, worded: Worded) -> list[_Claim]:
    kind = field.kind
    if not (worded and isinstance(kind, Level)):
        return []
    levels = reader_for(survey, field).read(pl.Series([code for code, _ in worded])).values
    return [
        _Claim(code, words, level, meant)
        for (code, words), level in zip(worded, levels, strict=True)
        if (meant := kind.named(words)) is not None
    ]


def is_labelled(survey: Survey, field: Field) -> bool:
    """Say whether the column's value labels settle which way it runs."""
    return bool(_claims(survey, field, value_labels(survey, field)))


def check_worded(survey: Survey, fields: Sequence[Field], worded: Mapping[str, Worded]) -> None:
    """Refuse columns whose own words say that their codes run another way."""
    claims = {field: _claims(survey, field, worded.get(field.role, ())) for field in fields}
    wrong = [field for field, own in claims.items() if any(claim.conflicts for claim in own)]
    if not wrong:
        return
    field = wrong[0]
    first = next(claim for claim in claims[field] if claim.conflicts)
    name = field.source.name if isinstance(field.source, Source) else field.role
    fault = (
        f"Column {quoted(name)} labels its code {first.code:g} as {quoted(first.words)}, "
        f"which is {first.meant:g} here."
    )
    if all(_is_mirrored(field, claims[field]) for field in wrong):
        fix, flags = reverse_advice(fields, [field.role for field in wrong], survey.visit)
        raise InputError(
            f"{fault} The codes run backwards: {fix}, or recode them with --labels FILE.", flags
        )
    meant = {(claim.code, claim.meant) for own in claims.values() for claim in own}
    is_one_coding = len(dict(meant)) == len(meant)
    rows = _label_rows(dict(meant) if is_one_coding else {c.code: c.meant for c in claims[field]})
    raise InputError(
        f"{fault} Recode every code that is not its level with --labels FILE: {rows}."
        f"{'' if is_one_coding else _limited_to(field.role)}"
    )


def _limited_to(role: str) -> str:
    return f" Limit each line to {role} in a third column, role."


def _is_mirrored(field: Field, claims: Sequence[_Claim]) -> bool:
    ends = field.kind.low + field.kind.high
    return bool(levels_of([field])) and all(c.level == ends - c.meant for c in claims)


def _label_rows(levels: Mapping[float, float]) -> str:
    rows = (f"{code:g},{level:g}" for code, level in sorted(levels.items()) if code != level)
    return f"a file with the lines {' '.join(map(quoted, ['label,value', *rows]))}"


class CodesAgainstWords(Check):
    """Cells such as `5 - No problems` are invalid. Several show how the whole column is coded."""

    def __init__(self, survey: Survey, fields: Sequence[Field]) -> None:
        self._survey, self._fields = survey, fields
        self._spellings: Mapping[str, Counter[str]] = {}

    def observe(self, answers: Answers) -> None:
        self._spellings = answers.spellings

    def conclude(self, answered_rows: int) -> list[Finding]:
        worded, conflicts = {}, 0
        for field in self._fields:
            cells = {split_code(t): n for t, n in self._spellings.get(field.role, {}).items()}
            pairs = [(code, words) for code, words in cells if code is not None]
            claims = _claims(self._survey, field, pairs)
            sound = {claim.code for claim in claims if not claim.conflicts}
            # A code that is right in other cells was only mistyped.
            claims = [c for c in claims if not (c.conflicts and c.code in sound)]
            worded[field.role] = [(claim.code, claim.words) for claim in claims]
            conflicts += sum(cells[c.code, c.words] for c in claims if c.conflicts)
        if conflicts >= max(_FEWEST_CONFLICTS, answered_rows / 100):
            check_worded(self._survey, self._fields, worded)
        return []


class UnusedLevels(Check):
    """Platforms number choices as they were made, so that five levels may be 1, 4, 5, 6 and 7."""

    def __init__(self, fields: Sequence[Field]) -> None:
        self._kinds = {f.role: f.kind for f in fields if isinstance(f.kind, Level)}
        self._top = int(fields[0].kind.high)
        self._codes: dict[str, Counter[int]] = {role: Counter() for role in self._kinds}
        self._in_words = self._is_varied = False

    def observe(self, answers: Answers) -> None:
        for role, codes in self._codes.items():
            if any(level not in codes for level in range(1, self._top + 1)):
                for level, count in answers.values[role].drop_nulls().value_counts().rows():
                    codes[int(self._kinds[role].turned(level))] += count
        if answers.rejected is not None:
            number = pl.col("number")
            past = answers.rejected.filter(
                number.is_between(self._top + 1, _HIGHEST_CHOICE_ID) & (number == number.floor())
            )
            for role, code, count in past.group_by("role", "number").len().rows():
                self._codes.get(role, Counter())[int(code)] += count
        if not self._is_varied:
            first = answers.values.select(list(self._kinds)).drop_nulls().head(2000)
            self._is_varied = first.n_unique() >= FEWEST_STATES
        self._in_words = all(answers.is_in_words(r, kind) for r, kind in self._kinds.items())

    def conclude(self, answered_rows: int) -> list[Finding]:
        if self._in_words:
            return []
        together = sum(self._codes.values(), Counter[int]())
        columns = [([role], codes) for role, codes in self._codes.items()]
        found = [
            (roles, codes)
            for roles, counts in [(list(self._codes), together), *columns]
            if self._is_gapped(codes := self._without_missing_codes(counts))
        ]
        if not found:
            return []
        roles, codes = max(found, key=lambda one: max(one[1]) > self._top)
        unused = [str(level) for level in range(1, self._top + 1) if level not in codes]
        fault = (
            f"The codes of {listing(roles)} are {listing(map(str, sorted(codes)))}, and never "
            f"{' or '.join(unused)}: they look like a platform's choice IDs, not levels 1 to "
            f"{self._top}. {self._fix(roles, sorted(codes))}"
        )
        if max(codes) > self._top:
            raise InputError(fault)
        return [warning(fault)] if self._is_varied else []

    def _without_missing_codes(self, codes: Counter[int]) -> Counter[int]:
        return Counter({code: n for code, n in codes.items() if code != 9 or 8 in codes})

    def _is_gapped(self, codes: Counter[int]) -> bool:
        used, top = sorted(codes), self._top
        past = sum(code > top for code in used)
        # More codes than levels is another scale, unless a code or two more mean no answer.
        if not used or (len(used) > top and len(used) - past > top - 2):
            return False
        fits = past > 0 and len(used) == top
        if fits and used[0] > 1 and used[-1] - used[0] < top:
            # The codes start late, unless these are very ill people with a missing code.
            return past > 2 or codes[used[0]] >= max(*codes.values(), _FEWEST_AT_FIRST)
        # Among true levels, a middle one is at least as common as the rarer of its neighbours.
        chances = [
            (min(above, top + 1) - below) ** -float(min(codes[below], codes[above]))
            for below, above in pairwise(used)
            if below < top and (above <= top or past > 1)
        ]
        return min(chances, default=1) < (_UNLIKELY if fits else _RARE)

    def _fix(self, roles: Sequence[str], codes: Sequence[int]) -> str:
        limited = "" if len(roles) > 1 else _limited_to(roles[0])
        if len(codes) != self._top:
            return (
                f"Recode them by the codebook with --labels FILE (columns label, value).{limited}"
            )
        rows = _label_rows({code: level for level, code in enumerate(codes, 1)})
        return (
            "Recode them with --labels FILE. If the codebook has them in that order from best to "
            f"worst, that is {rows}.{limited}"
        )


class BlankedZeros(Check):
    """`--na 0` would hide levels counted from 0, and score every other answer too well."""

    def __init__(self, fields: Sequence[Field]) -> None:
        self._roles = [field.role for field in fields]
        self._top = fields[0].kind.high
        self._top_is_used = False
        self._partial = self._zeros = self._next_to_top = 0

    def observe(self, answers: Answers) -> None:
        self._zeros = sum(answers.spellings[r][zero] for r in self._roles for zero in ("0", "0.0"))
        if self._zeros and not self._top_is_used:
            levels = answers.values.select(self._roles)
            self._top_is_used = (levels.max_horizontal() == self._top).any()
            self._next_to_top += sum(int((own == self._top - 1).sum()) for own in levels)
            gaps = levels.select(pl.sum_horizontal(pl.all().is_null())).to_series()
            self._partial += int(gaps.is_between(1, len(self._roles) - 1).sum())

    def conclude(self, answered_rows: int) -> list[Finding]:
        are_usual = min(self._partial, self._zeros) >= max(answered_rows / 2, 3)
        stop_short = self._next_to_top >= (60 if self._top > 3 else 300)
        if self._top_is_used or not (are_usual or stop_short):
            return []
        return [
            warning(
                f"0 was taken as no answer, yet the codes stop short of {self._top:g}. "
                "If the levels are counted from 0, every score is wrong: drop --na 0, and recode "
                'with --labels FILE, whose lines are "label,value" "0,1" "1,2" and so on.'
            )
        ]
