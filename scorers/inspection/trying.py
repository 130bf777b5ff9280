"""Score a table for nothing but what that shows, following the refusals' own advice."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from hscore.scorers._errors import HscoreError
from hscore.scorers.engine.matching import long_answers
from hscore.scorers.engine.matching.finding import find_sets
from hscore.scorers.engine.matching.gaps import is_a_visit
from hscore.scorers.engine.matching.rows import Rows
from hscore.scorers.engine.matching.survey import ColumnOptions, Survey
from hscore.scorers.engine.reading.kinds import StateCode, code_key
from hscore.scorers.engine.row_pass import RowPass
from hscore.scorers.engine.scoring.plan import Instrument
from hscore.scorers.engine.telling.account import Account

Flags = Mapping[str, Sequence[str]]  # each with its values

_ALWAYS_FOLLOWED = ("--long", "--map", "--prefix", "--na", "--visit")
_MOST_TRIES = 6
_MOST_CODES = 12


@dataclass(frozen=True)
class Probe:
    command: str
    title: str
    instrument: Callable[[Flags], Instrument]
    follows: Sequence[str] = ()  # the command's own flags that `instrument` heeds


@dataclass(frozen=True)
class Sighting:
    command: str
    title: str
    refusal: str = ""  # why it cannot be scored, if it cannot
    visits: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # columns by role
    arguments: Sequence[str] = ()
    scored: Mapping[str, int] = field(default_factory=dict)  # rows, by visit
    outside: Mapping[str, int] = field(default_factory=dict)  # cells out of range, by code
    about: Sequence[str] = ()
    warnings: Sequence[str] = ()
    levels: Sequence[Sequence[int]] = ()  # for each item, the answers at level 1, 2, ...


def attempt(probe: Probe, rows: Rows, decimal: str | None) -> Sighting | None:
    """Give None if the table has nothing of this instrument."""
    flags: dict[str, list[str]] = {}
    outside: dict[str, int] = {}
    for _ in range(_MOST_TRIES):
        scoring, refusal = None, None
        try:
            scoring = _scored(probe.instrument(flags), rows, flags, decimal)
            result = scoring.conclude()
            (account,), refusal = result.accounts, result.refusal
        except HscoreError as error:
            account, refusal = Account(), error
        outside = _outside(scoring) | outside if scoring else outside
        advised = [*(refusal.flags if refusal else ()), *_settling(account, scoring)]
        if not _follow(advised, flags, (*_ALWAYS_FOLLOWED, *probe.follows)):
            break
    if refusal and not (scoring or _is_present(probe.instrument({}), rows)):
        return None
    visits = {visit.name: visit for visit in account.visits}
    columns = {name: visit.columns for name, visit in visits.items()}
    return Sighting(
        probe.command,
        probe.title,
        refusal.message.partition(" The columns are: ")[0] if refusal else "",
        columns or ({"": account.columns} if account.columns else {}),
        [
            word
            for flag, values in flags.items()
            for v in values or [""]
            for word in (flag, v)
            if word
        ],
        {name: visit.counts.scored for name, visit in visits.items()}
        or {"": account.counts.scored},
        outside,
        [found.text for found in account.notices if " were valued with " not in found.text],
        [str(found) for found in account.warnings],
        list(account.summary.levels.values()),
    )


def _scored(instrument: Instrument, rows: Rows, flags: Flags, decimal: str | None) -> RowPass:
    options = ColumnOptions(
        columns=dict(pair.split("=", 1) for pair in flags.get("--map", ())),
        na=[code for codes in flags.get("--na", ()) for code in codes.split(",")],
        decimal=decimal,
        prefix="".join(flags.get("--prefix", ())),
        visits=flags.get("--visit", ()),
        long="--long" in flags,
    )
    scoring = RowPass(instrument, rows, options, summarised=True)
    scoring.tally_all()
    return scoring


def _follow(advised: Sequence[str], flags: dict[str, list[str]], known: Sequence[str]) -> bool:
    """Add the advised flags, and say whether any was new."""
    pairs = [
        (word, [value for value in advised[at + 1 : at + 2] if not value.startswith("--")])
        for at, word in enumerate(advised)
        if word in known
    ]
    new = [(flag, own) for flag, own in pairs if flag not in flags or not {*own} <= {*flags[flag]}]
    for flag, values in new:
        flags.setdefault(flag, []).extend(values)
    return bool(new)


def _settling(account: Account, scoring: RowPass | None) -> list[str]:
    """Give the flags that change no score: every visit, and codes that are no role's answer."""
    if scoring is None:
        return []
    fields = [field for own in scoring.scorings.values() for field in own.plan.fields]
    kinds = [field.kind for field in fields if not isinstance(field.kind, StateCode)]
    advised = (own.quality.invalid_warning().flags for own in scoring.scorings.values())
    codes = {code for flags in advised for code in ",".join(flags[1:]).split(",") if code}
    codes = {code for code in codes if not any(kind.accepts(float(code)) for kind in kinds)}
    visits = [found.flags for found in account.warnings if found.flags == ("--visit", "all")]
    na = ["--na", ",".join(sorted(codes, key=float))] if codes else []
    return [*na, *(word for flags in visits for word in flags)]


def _outside(scoring: RowPass) -> dict[str, int]:
    """Count invalid cells by their number. Text is not quoted, as it could be anything."""
    counts: Counter[str] = Counter()
    for own in scoring.scorings.values():
        for text, count in own.quality.invalid_spellings():
            key = code_key(text)
            counts[f"{key:g}" if isinstance(key, float) else "text"] += count
    shown = dict(counts.most_common(_MOST_CODES))
    rest = counts.total() - sum(shown.values())
    return shown | ({"others": rest} if rest else {})


def _is_present(instrument: Instrument, rows: Rows) -> bool:
    family = instrument.family
    if family is None or long_answers.is_cdisc(rows.header):
        return False
    survey = Survey(rows, instrument.roles, ColumnOptions())
    if any(is_a_visit(one, family) for one in find_sets(survey, family)):
        return True
    try:  # an instrument has advice only for columns that it recognises
        return bool(family.advise and family.advise(survey, family.gaps(()))[0].strip())
    except HscoreError:
        return True
