"""Disability weights for several conditions: combine, outcomes, severity.

hscore comorbidity INPUT is short for hscore comorbidity combine INPUT.

[b]Example:[/] hscore comorbidity sample_data/comorbidity.csv -o scored.csv
"""

from typing import TYPE_CHECKING, Annotated

from hscore.cli.commands.sf12_dw import Sf12Map
from hscore.cli.options import option, pairs, split_commas, without

if TYPE_CHECKING:
    from hscore.cli.running.run import Run

Yes = Annotated[
    list[str] | None, option("--yes", "CODE", "The code for yes in flag columns. Goes with --no.")
]
No = Annotated[list[str] | None, option("--no", "CODE", "The code for no in flag columns.")]
Seed = Annotated[int, option("--seed", "N", "The seed of the draws.")]


def combine(
    run: "Run",
    weights: Annotated[
        str | None,
        option(
            "--weights",
            "FILE",
            "A weight for each flag column: columns condition, weight (a number, or a GBD health "
            "state or cause).",
        ),
    ] = None,
    rule: Annotated[
        str, option("--rule", "RULE", "multiplicative, additive or maximum.")
    ] = "multiplicative",
    attribute: Annotated[
        bool, option("--attribute", None, "Also split the combined weight among the conditions.")
    ] = False,
    yes: Yes = None,
    no: No = None,
) -> int:
    """One weight for each person, from their conditions.

    [b]Roles:[/] each <condition>_dw column (empty means absent); or, with --weights, a flag
    column for each condition (empty means unknown).

    [b]Adds:[/] comorbidity_dw, comorbidity_count, comorbidity_note; with --attribute also
    <condition>_attributed.

    [b]Example:[/] hscore comorbidity sample_data/comorbidity.csv -o scored.csv
    """
    from hscore.scorers.comorbidity import combining

    table = run.side_files.read("--weights", weights, combining.WEIGHT_COLUMNS)
    return run.score_rows(
        combining.instrument(table, rule, attribute, split_commas(yes), split_commas(no))
    )


@without("prefix", "by", "weight")
def outcomes(
    run: "Run",
    total: Annotated[
        int | None,
        option("--total", "N", "The number of cases in all, if there is no total column."),
    ] = None,
    contributions: Annotated[
        str | None, option("--contributions", "FILE", "Write each outcome's contribution.")
    ] = None,
    draws: Annotated[
        int, option("--draws", "N", "Simulations for the intervals; 0 gives none.")
    ] = 5000,
    seed: Seed = 1,
) -> int:
    """A disease's weight, from how often its outcomes occur (Feng et al.).

    [b]Roles:[/] outcome, cases, weight, total; optional lower, upper, group.

    [b]Writes:[/] group, approach, estimate, median, lower, upper.

    [b]Example:[/] hscore comorbidity outcomes sample_data/outcomes.csv -o weight.csv
    """
    from hscore.cli.running.analyses import run_outcomes
    from hscore.scorers.comorbidity.outcome_model import OutcomeSettings

    return run_outcomes(run, OutcomeSettings(total, draws, seed), contributions)


@without("prefix", "by", "weight", "out_dir", "update")
def severity(
    run: "Run",
    conditions: Annotated[
        list[str] | None,
        option(
            "--conditions",
            "A,B,...",
            "Required: the flag columns, by name or by a pattern such as '*DX'.",
        ),
    ] = None,
    states: Annotated[
        str | None,
        option(
            "--states",
            "FILE",
            "Health states: columns condition, state, weight and, optionally, lower, upper.",
        ),
    ] = None,
    cause: Annotated[
        list[str] | None,
        option(
            "--cause",
            "COLUMN=NAME",
            "Take a condition's states from a built-in GBD cause. Repeatable.",
        ),
    ] = None,
    sf12_map: Sf12Map = None,
    yes: Yes = None,
    no: No = None,
    fit: Annotated[
        str, option("--fit", "ml|reml", "How the random-intercept model is fitted.")
    ] = "ml",
    clip: Annotated[
        float, option("--clip", "X", "Keep weights within X and 1 - X. It moves the results.")
    ] = 1e-6,
    draws: Annotated[int, option("--draws", "N", "Bootstrap refits; 0 gives no intervals.")] = 1000,
    seed: Seed = 1,
    resample: Annotated[
        str, option("--resample", "UNIT", "people, or rows as IHME did.")
    ] = "people",
    effects: Annotated[
        str | None, option("--effects", "FILE", "Write each condition's coefficient and weight.")
    ] = None,
    rows: Annotated[
        str | None, option("--rows", "FILE", "Write each observation's weight and state.")
    ] = None,
    validation: Annotated[
        str | None, option("--validation", "FILE", "Write observed and predicted weights by age.")
    ] = None,
) -> int:
    """Each condition's severity distribution, corrected for comorbidity (Burstein et al.).

    Several inputs are separate surveys, and are also combined.

    [b]Roles:[/] pcs and mcs, or dw; optional person and age.

    [b]Writes:[/] condition, state, weight, n, share, share_mean, share_lower, share_upper.

    [b]Example:[/] hscore comorbidity severity sample_data/severity.csv --conditions 'has_*'
    --cause has_asthma=Asthma -o shares.csv
    """
    from hscore.cli.running.analyses import run_severity
    from hscore.scorers.comorbidity.distributions import SeveritySettings
    from hscore.scorers.comorbidity.inputs import STATE_COLUMNS
    from hscore.scorers.sf12_dw.curve import SF12_MAP_COLUMNS

    chosen = SeveritySettings(
        conditions=[name for name in split_commas(conditions) if name],
        states=run.side_files.read("--states", states, STATE_COLUMNS),
        causes=pairs("--cause", cause),
        sf12_map=run.side_files.read("--sf12-map", sf12_map, SF12_MAP_COLUMNS),
        yes=split_commas(yes),
        no=split_commas(no),
        fit=fit.lower(),
        clip=clip,
        draws=draws,
        seed=seed,
        resample=resample,
        rows=bool(rows),
    )
    return run_severity(run, chosen, {"effects": effects, "rows": rows, "validation": validation})


COMMANDS = {"combine": combine, "outcomes": outcomes, "severity": severity}  # the default first
