from typing import TYPE_CHECKING, Annotated

from hscore.cli.options import option, split_commas

if TYPE_CHECKING:
    from hscore.cli.running.run import Run


def command(
    run: "Run",
    scale: Annotated[
        str, option("--scale", "SCALE", "auto, theta, t, raw (short-form sums) or items.")
    ] = "auto",
    t_table: Annotated[
        str | None,
        option("--t-table", "FILE", "Your own sums to T-scores: columns domain, raw_sum, t_score."),
    ] = None,
    reverse: Annotated[
        list[str] | None,
        option(
            "--reverse", "ITEM", "Flip an item, or a domain, that is stored backwards. Repeatable."
        ),
    ] = None,
    predict_cognition: Annotated[
        bool,
        option(
            "--predict-cognition",
            None,
            "Predict cognition where it is not measured. "
            "Needs the roles anxiety and pain_intensity.",
        ),
    ] = False,
    long: Annotated[
        bool,
        option(
            "--long",
            None,
            "The input has a row for each person, assessment and instrument. Detected by default.",
        ),
    ] = False,
) -> int:
    """PROPr, the PROMIS-Preference score, from thetas, T-scores, sums or items.

    [b]Roles:[/] cognition, depression, fatigue, pain (interference), physical, sleep, social.
    Names such as theta_cog, sleep_t and promis_pfa11 are recognised.

    [b]Adds:[/] propr, <domain>_utility, propr_note; from sums or items also <domain>_t.

    [b]Example:[/] hscore propr sample_data/propr.csv -o scored.csv
    """
    from hscore.scorers import propr

    table = run.side_files.read("--t-table", t_table, propr.forms.T_TABLE_COLUMNS)
    items = split_commas(reverse)
    return run.score_rows(propr.instrument(scale, table, items, predict_cognition, long))
