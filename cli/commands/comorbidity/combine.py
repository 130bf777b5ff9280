from typing import TYPE_CHECKING, Annotated

from hscore.cli.options import No, Yes, option, split_commas

if TYPE_CHECKING:
    from hscore.cli.running.run import Run


def command(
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
