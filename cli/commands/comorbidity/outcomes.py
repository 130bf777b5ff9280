from typing import TYPE_CHECKING, Annotated

from hscore.cli.options import ANALYSIS, Seed, option, shares

if TYPE_CHECKING:
    from hscore.cli.running.run import Run


@shares(ANALYSIS)
def command(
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
    from hscore.scorers.comorbidity.outcome_model.analysis import OutcomeSettings, analysis

    return run.analyse(analysis(OutcomeSettings(total, draws, seed)), contributions=contributions)
