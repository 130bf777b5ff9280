import os
from typing import TYPE_CHECKING, Annotated, Any

from hscore.cli.options import option, split_commas
from hscore.scorers import UsageError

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
    form: Annotated[
        list[str] | None,
        option(
            "--form",
            "DOMAIN=FORM",
            "A longer form's sums or items: depression=8a, depression=8b or anxiety=8a. "
            "Repeatable.",
        ),
    ] = None,
    item_parameters: Annotated[
        str | None,
        option(
            "--item-parameters",
            "FILE",
            "Score items by response pattern: columns item_id, domain, slope, b1 to b4.",
        ),
    ] = None,
    se: Annotated[
        bool,
        option(
            "--se",
            None,
            "Add propr_se, an unofficial standard error. Thetas and T-scores need the roles "
            "<domain>_se.",
        ),
    ] = False,
    function: Annotated[
        str | None,
        option("--function", "DIR", "Score with your own function, from propr-fit --tables DIR."),
    ] = None,
) -> int:
    """PROPr, the PROMIS-Preference score, from thetas, T-scores, sums or items.

    [b]Roles:[/] cognition, depression, fatigue, pain (interference), physical, sleep, social.
    Names such as theta_cog, sleep_t and promis_pfa11 are recognised.

    [b]Adds:[/] propr, <domain>_utility, propr_note; from sums or items also <domain>_t;
    by response pattern also <domain>_se.

    [b]Example:[/] hscore propr sample_data/propr.csv -o scored.csv
    """
    from hscore.scorers import propr
    from hscore.scorers.propr.item_parameters import PARAMETER_COLUMNS

    instrument = propr.instrument(
        scale,
        run.side_files.read("--t-table", t_table, propr.forms.T_TABLE_COLUMNS),
        split_commas(reverse),
        predict_cognition,
        se,
        run.side_files.read("--item-parameters", item_parameters, PARAMETER_COLUMNS),
        split_commas(form),
        None if function is None else _function_tables(run, function),
    )
    return run.score_rows(instrument)


def _function_tables(run: "Run", folder: str) -> dict[str, Any]:
    from hscore.scorers.propr.own_function import FUNCTION_COLUMNS, function_option

    if not os.path.isdir(folder):
        raise UsageError(
            f"--function: {folder} is not a folder. Name the one that holds segments.csv and "
            "constants.csv, as propr-fit --tables DIR writes them."
        )
    return {
        name: run.side_files.read(function_option(name), os.path.join(folder, f"{name}.csv"), own)
        for name, own in FUNCTION_COLUMNS.items()
    }
