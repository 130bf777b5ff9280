from typing import TYPE_CHECKING, Annotated

from hscore.cli.options import ANALYSIS, No, Yes, option, shares, split_commas

if TYPE_CHECKING:
    from hscore.cli.running.run import Run


@shares(ANALYSIS)
def command(
    run: "Run",
    conditions: Annotated[
        list[str] | None,
        option("--conditions", "A,B,...", 'Required: the flags, by name or as in "has_*".'),
    ] = None,
    score: Annotated[
        list[str] | None,
        option("--score", "NAME", "A score to explain, in place of hscore's own. Repeatable."),
    ] = None,
    yes: Yes = None,
    no: No = None,
) -> int:
    """Each condition's impact on any score, adjusted for age and sex.

    It reads a scored file, and fits one regression for each score and condition.

    [b]Roles:[/] age and sex.

    [b]Writes:[/] score, condition, n, n_with, effect, se, lower, upper. --tables adds correlations.

    [b]Example:[/] hscore impact sample_data/impact.csv --conditions "has_*" -o impact.csv
    """
    from hscore.scorers.impact.analysis import ImpactSettings, analysis

    wanted = [name for name in split_commas(conditions) if name]
    settings = ImpactSettings(wanted, score or (), split_commas(yes), split_commas(no))
    return run.analyse(analysis(settings))
