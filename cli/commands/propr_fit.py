from typing import TYPE_CHECKING, Annotated

from hscore.cli.options import ANALYSIS, option, shares

if TYPE_CHECKING:
    from hscore.cli.running.run import Run


@shares(ANALYSIS)
def command(
    run: "Run",
    ends: Annotated[
        str | None,
        option(
            "--ends",
            "FILE",
            "Columns domain, theta_best, theta_worst. The published ones by default.",
        ),
    ] = None,
    min_minutes: Annotated[
        float | None,
        option(
            "--min-minutes",
            "N",
            "Leave out people who took less. 15 by default, if there is a minutes column.",
        ),
    ] = None,
    trim: Annotated[
        float, option("--trim", "SHARE", "The share that every mean drops from each end.")
    ] = 0.05,
    out_of_range: Annotated[
        str, option("--out-of-range", "clip|drop", "What becomes of utilities outside 0 to 1.")
    ] = "clip",
    selective: Annotated[
        bool,
        option(
            "--selective",
            None,
            "Also leave out people who were inconsistent, hardly varied, or did not understand.",
        ),
    ] = False,
    corners: Annotated[
        str,
        option(
            "--corners",
            "all|others",
            "Who counts towards a corner: all who valued it, or those who valued another domain.",
        ),
    ] = "all",
) -> int:
    """Estimate a PROPr function from standard gambles, for propr --function.

    [b]Roles:[/] person, anchor, kind, domain, theta, utility; optional minutes, understanding.

    [b]Writes:[/] domain, theta, n, kept, trimmed_mean, disutility, unrounded. --tables adds the
    segments and constants that propr --function reads.

    [b]Example:[/] hscore propr-fit sample_data/valuations.csv --tables function -o knots.csv
    """
    from hscore.scorers.propr_fit.analysis import analysis
    from hscore.scorers.propr_fit.domains import END_COLUMNS
    from hscore.scorers.propr_fit.valuations import Choices

    choices = Choices(min_minutes, trim, out_of_range.lower(), selective, corners.lower())
    return run.analyse(analysis(run.side_files.read("--ends", ends, END_COLUMNS), choices))
