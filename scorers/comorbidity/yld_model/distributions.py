"""Split each cause into states with weights: the user's, a survey's or the built-in ones."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import polars as pl

from hscore import coefficients
from hscore.scorers._errors import InputError, SideTableError
from hscore.scorers._wording import counted, listing, near_names, quoted
from hscore.scorers.comorbidity import gbd
from hscore.scorers.comorbidity.inputs import WEIGHT
from hscore.scorers.comorbidity.yld_model.columns import check_enclosed, respelt
from hscore.scorers.engine.matching.roles import Role, normalise, tokens
from hscore.scorers.engine.matching.rows import AnyFrame
from hscore.scorers.engine.reading.kinds import Number, Text, fold
from hscore.scorers.engine.tables.records import Column, refuse_rows, side_table
from hscore.scorers.engine.telling.findings import Cells, Finding, notice, warning

_SHARE = Number(0, 1, "a share")
SEVERITY_COLUMNS = (
    Column(Role("survey"), Text(), optional=True),
    Column(Role("condition", ("cause",)), Text()),
    Column(Role("state"), Text()),
    Column(Role("weight"), WEIGHT, may_be_empty=True),
    Column(Role("weight_lower", ("lower",)), WEIGHT, optional=True),
    Column(Role("weight_upper", ("upper",)), WEIGHT, optional=True),
    Column(Role("share"), _SHARE),
    Column(Role("share_lower"), _SHARE, optional=True),
    Column(Role("share_upper"), _SHARE, optional=True),
)
WEIGHTS = ("weight", "weight_lower", "weight_upper")
SHARES = ("share", "share_lower", "share_upper")
_PART = {"state": pl.String} | dict.fromkeys((*WEIGHTS, *SHARES), pl.Float64)
_ROUNDING = 0.005  # of a printed share or weight

# A state, then `WEIGHTS` and `SHARES`. Where the weight is None, the user's row gives it.
Figure = float | None
Part = tuple[str, Figure, Figure, Figure, float, Figure, Figure]
_WHOLE = (1.0, None, None)


def name_key(name: str) -> str:
    """Ignore case and spacing, but not marks: `HIV+` is not `HIV-`, nor `I1.0` `I10`."""
    return normalise(name) if gbd.distribution_of(name) else fold(name.replace("_", " "))


def quoting(names: Iterable[str]) -> Cells:
    return Cells(f" ({listing(map(quoted, names), 6)})")


def read_severity(table: AnyFrame | None) -> dict[str, list[Part]]:
    """Give each condition's states, from the output of `comorbidity severity`."""
    if table is None:
        return {}
    with side_table("--severity", table, SEVERITY_COLUMNS) as records:
        if records["survey"].n_unique() > 1:
            records = records.filter(survey="combined")
            if records.is_empty():
                raise InputError("It has several surveys, but no combined rows. Keep one survey.")
        records = respelt(records, "condition", name_key)
        refuse_rows(
            records,
            ~pl.col("state").str.to_lowercase().is_first_distinct().over("condition"),
            'the state "{state}" of "{condition}" is repeated. Keep one.',
        )
        refuse_rows(
            records.with_columns(total=pl.col("share").sum().over("condition")),
            (pl.col("total") - 1).abs() > _ROUNDING * pl.len().over("condition"),
            'the shares of "{condition}" total {total:.3f}, not 1. List every state, '
            "asymptomatic too.",
        )
        refuse_rows(
            records,
            pl.col("weight").is_null()
            & ((pl.col("weight") != 0).fill_null(True).sum() > 1).over("condition"),
            'the state "{state}" of "{condition}" has no weight. Fill it in.',
        )
        check_enclosed(records, "weight", "state")
        refuse_rows(
            records,
            (pl.col("share_lower").is_null() != pl.col("share_upper").is_null())
            | (pl.col("share_lower") > pl.col("share_upper")),
            'the share of "{state}" needs a lower limit and a higher upper one, or neither.',
        )
    return {
        own["condition"][0]: [_with_published_limits(part) for part in own.select(*_PART).rows()]
        for own in records.partition_by("condition")
    }


def _with_published_limits(part: Part) -> Part:
    """`severity` writes no limits of weights, but a built-in state is known by its name."""
    state, weight, lower, *_ = part
    known = gbd.health_states().get(normalise(state))
    if known and weight and lower is None and abs(weight - (known.weight or 0)) < 1e-9:
        return (state, known.weight, known.lower, known.upper, *part[4:])
    return part


def _built_in(cause: str) -> list[Part]:
    parts: list[Part] = [row[1:] for row in gbd.distribution_of(cause)]
    if len(parts) != 1:
        return parts
    share, lower, upper = parts[0][4:]
    rest = (1 - share, upper and 1 - upper, lower and 1 - lower)
    return [*parts, ("Symptomatic", None, None, None, *rest)]


class Splitter:
    """Finds the states of each row, and remembers where they came from."""

    def __init__(self, severity: dict[str, list[Part]]) -> None:
        self._severity = severity
        self._conditions: dict[str, str] = {}  # by cause
        self._causes: dict[str, set[str]] = defaultdict(set)  # by what was done with them

    def split(self, records: pl.DataFrame) -> pl.DataFrame:
        """Give a row for each row and state, with `WEIGHTS` and `SHARES`."""
        keys = ["cause_key", "state_key", "has_weight"]
        records = records.with_columns(has_weight=pl.col("weight").is_not_null())
        records = records.with_columns(kind=pl.col("row").min().over(keys))
        kinds = records.filter(pl.col("row") == pl.col("kind"))
        parts = []
        for row, cause, state, has_weight in kinds["row", "cause", "state", "has_weight"].rows():
            try:
                parts += [(row, *part) for part in self._parts(cause, state, has_weight)]
            except InputError as error:
                raise InputError(f"Row {row:,}: {error.message}") from None
        table = pl.DataFrame(parts, {"kind": records["kind"].dtype, **_PART}, orient="row")
        table = table.with_columns(pl.col(SHARES) / pl.col("share").sum().over("kind"))
        joined = records.join(table, "kind", suffix="_found", maintain_order="left_right")
        is_own = pl.col("weight_found").is_null()
        return joined.with_columns(
            *(
                pl.when(is_own).then(name).otherwise(f"{name}_found").alias(name)
                for name in WEIGHTS
            ),
            is_split=pl.len().over("row") > 1,
            state="state_found",
        )

    def _parts(self, cause: str, state: str | None, has_weight: bool) -> list[Part]:
        if has_weight and state:
            return [(state, None, None, None, *_WHOLE)]
        condition = self._condition_for(cause)
        parts = self._severity[condition] if condition else _built_in(cause)
        needs_weight = any(part[1] is None for part in parts)
        if has_weight and not needs_weight:
            return [(cause, None, None, None, *_WHOLE)]
        if state or not parts:
            return [self._named_state(cause, state, parts)]
        if needs_weight and not has_weight:
            source = "--severity has no weight" if condition else "no weight is printed"
            raise InputError(
                f"{source} for {quoted(cause)}. Add a weight column, and give that of its cases "
                "with symptoms; leave it empty for the other causes."
            )
        if condition:
            self._conditions[cause] = condition
        else:
            self._causes["built in"].add(cause)
        if needs_weight:
            self._causes["symptomatic"].add(cause)
        return parts

    def _named_state(self, cause: str, state: str | None, parts: Sequence[Part]) -> Part:
        """Find the weight of a row that stands for one state."""
        name = state or cause
        own = [part for part in parts if part[1] is not None and _is_called(part[0], name)]
        if len(own) == 1:
            if condition := self._condition_for(cause):
                self._conditions[cause] = condition
            else:
                self._causes["named"].add(cause)
            return (name, *own[0][1:4], *_WHOLE)
        if known := gbd.health_states().get(normalise(name)):
            self._causes["named"].add(cause)
            return (name, known.weight, known.lower, known.upper, *_WHOLE)
        if normalise(name) == "asymptomatic":
            return (name, 0.0, None, None, *_WHOLE)
        if state:
            names = [part[0] for part in parts] or [s.state for s in gbd.health_states().values()]
            raise InputError(
                f"the state {quoted(state)} has no weight, and is not a known state of its cause "
                f"or a GBD health state.{near_names(state, names)} Give its weight in a weight "
                "column. If the column holds places, name it with --by."
            )
        raise InputError(
            f"the cause {quoted(cause)} is not built in{' or in --severity' * bool(self._severity)}"
            f", and has no weight.{near_names(cause, [*self._severity, *gbd.cause_names()])} Use "
            "a name that `hscore coefficients gbd-severity` lists, or give a weight column."
        )

    def _condition_for(self, cause: str) -> str | None:
        """Find a survey's condition by its name, or by the built-in states that it was given."""
        states = {normalise(row.state) for row in gbd.distribution_of(cause) if row.weight}
        tests: list[Callable[[str, list[Part]], bool]] = [
            lambda name, _: name_key(name) == name_key(cause),
            lambda name, _: name_key(re.sub(r"(?i)^has[ _.]", "", name)) == name_key(cause),
            lambda _, parts: bool(states) and states == {normalise(p[0]) for p in parts if p[1]},
        ]
        for test in tests:
            found = [name for name, parts in self._severity.items() if test(name, parts)]
            if len(found) > 1:
                raise InputError(
                    f"{quoted(cause)} could be any of {listing(map(quoted, found))} in --severity. "
                    "Use one of those names."
                )
            if found:
                return found[0]
        return None

    def sources(self) -> list[coefficients.Table]:
        uses = {"gbd-severity": ("built in", "named"), "gbd-weights": ("named",)}
        used = (name for name, kinds in uses.items() if any(self._causes[k] for k in kinds))
        return list(map(coefficients.load, used))

    def findings(self) -> list[Finding]:
        if self._severity and not self._conditions:
            raise SideTableError(
                "--severity",
                f"It splits no cause. Its conditions are {listing(map(quoted, self._severity))}: "
                "call the causes by those names, and leave their weights empty.",
            )
        found = []
        if self._conditions:
            pairs = (a if a == b else f"{a} as {b}" for a, b in self._conditions.items())
            count = counted(len(self._conditions), "cause")
            found.append(notice(f"--severity gave the states of {count}", quoting(pairs), "."))
        if built_in := sorted(self._causes["built in"]):
            found.append(self._about_built_in(built_in))
        if symptomatic := sorted(self._causes["symptomatic"]):
            text = f"The weight of {counted(len(symptomatic), 'cause')}"
            rest = " was applied only to the share of cases with symptoms."
            found.append(notice(text, quoting(symptomatic), rest))
        return found

    def _about_built_in(self, causes: Sequence[str]) -> Finding:
        text = f"The built-in GBD 2013 distribution split {counted(len(causes), 'cause')}"
        if not self._severity:
            return notice(f"{text}.")
        unused = [
            name
            for name, parts in self._severity.items()
            if name not in self._conditions.values() and all(p[1] is not None for p in parts)
        ]
        if not unused:
            return notice(f"{text} that --severity lacks", quoting(causes), ".")
        return warning(
            f"{text} that --severity lacks",
            quoting(causes),
            f", while {len(unused)} of its own",
            quoting(unused),
            " went unused. If they are the same, give them the same names.",
        )


def _is_called(state: str, name: str) -> bool:
    """`Mild` will do for `Mild neck pain`."""
    words = tokens(name)
    return bool(words) and tokens(state)[: len(words)] == words
