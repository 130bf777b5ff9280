from typing import TYPE_CHECKING, Annotated

from hscore.cli.options import ANALYSIS, DateOrder, option, shares, split_commas

if TYPE_CHECKING:
    from hscore.cli.running.run import Run


@shares(ANALYSIS)
def command(
    run: "Run",
    score: Annotated[
        list[str] | None,
        option("--score", "NAME", "A score to compare, in place of hscore's own. Repeatable."),
    ] = None,
    by: Annotated[
        list[str] | None, option("--by", "COLUMN", "Give each group's change too. Repeatable.")
    ] = None,
    before: Annotated[
        str | None, option("--before", "COLUMN", "The first visit's column, or its name.")
    ] = None,
    after: Annotated[
        list[str] | None,
        option("--after", "COLUMN", "A later visit's column, or its name. Repeatable."),
    ] = None,
    order: Annotated[
        list[str] | None,
        option("--order", "A,B,C", "The visits from first to last, if their names do not say."),
    ] = None,
    important: Annotated[
        float | None,
        option("--important", "X", "Count the people who improved or worsened by X or more."),
    ] = None,
    lower_is_better: Annotated[
        list[str] | None,
        option("--lower-is-better", "NAME", "A score of your own that improves by falling."),
    ] = None,
    date_order: DateOrder = None,
) -> int:
    """Paired change in any score between visits, with the EQ-5D's classes of change.

    It reads a scored file, wide (pre_eq5d_index, post_eq5d_index) or long.

    [b]Roles:[/] in a long file, person and visit.

    [b]Writes:[/] a row for each score, group and later visit: pairs, means, change, lower, upper
    and effect sizes. --tables adds pareto, superiority, transitions and left_out.

    [b]Example:[/] hscore change sample_data/trial_wide.csv --by arm -o change.csv
    """
    from hscore.scorers.change.analysis import analysis
    from hscore.scorers.change.settings import ChangeSettings

    settings = ChangeSettings(
        scores=score or (),
        by=by or (),
        before=before,
        after=after or (),
        order=split_commas(order),
        important=important,
        lower_is_better=lower_is_better or (),
        date_order=date_order,
    )
    return run.analyse(analysis(settings))
