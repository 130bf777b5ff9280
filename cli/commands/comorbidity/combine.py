from typing import TYPE_CHECKING, Annotated

from hscore.cli.options import SCORING, SETS, No, Yes, option, shares, split_commas

if TYPE_CHECKING:
    from hscore.cli.running.run import Run


@shares(SCORING - SETS)
def command(
    run: "Run",
    weights: Annotated[
        str | None,
        option(
            "--weights",
            "FILE",
            "A weight for each flag column or diagnosis: columns condition (or code) and weight "
            "(a number, or a GBD health state or cause).",
        ),
    ] = None,
    long: Annotated[
        bool, option("--long", None, "Read a row for each diagnosis; write one for each person.")
    ] = False,
    on: Annotated[
        str | None,
        option("--on", "DATE", "With --long, keep the diagnoses active on this day: YYYY-MM-DD."),
    ] = None,
    date_order: Annotated[
        str | None,
        option("--date-order", "mdy|dmy", "How to read 3/2/11, if no date in the file shows it."),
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
    column for each condition (empty means unknown). With --long: person, condition or code, and
    weight or --weights; with --on also start and stop.

    [b]Adds:[/] comorbidity_dw, comorbidity_count, comorbidity_note; with --attribute also
    <condition>_attributed.

    [b]Example:[/] hscore comorbidity sample_data/comorbidity.csv -o scored.csv
    """
    from hscore.scorers.comorbidity import combining
    from hscore.scorers.comorbidity.combining.weights import WEIGHT_COLUMNS

    table = run.side_files.read("--weights", weights, WEIGHT_COLUMNS)
    codes = split_commas(yes), split_commas(no)
    return run.score_rows(
        combining.instrument(table, rule, attribute, *codes, long, on, date_order)
    )
