from typing import TYPE_CHECKING, Annotated

from hscore.cli.options import ANALYSIS, Seed, option, shares

if TYPE_CHECKING:
    from hscore.cli.running.run import Run


@shares(ANALYSIS)
def command(
    run: "Run",
    per: Annotated[
        int | None,
        option("--per", "N", "Prevalences are per N people: 100 for percentages. 1 by default."),
    ] = None,
    by: Annotated[
        list[str] | None,
        option("--by", "COLUMN", "A further column of strata, such as year. Repeatable."),
    ] = None,
    severity: Annotated[
        str | None,
        option("--severity", "FILE", "Split causes by this output of comorbidity severity."),
    ] = None,
    sequelae: Annotated[
        str,
        option(
            "--sequelae",
            "RULE",
            "exclusive: a person has one state of a cause. independent: any, as in IHME's code.",
        ),
    ] = "exclusive",
    standard: Annotated[
        str | None, option("--standard", "who|europe", "Also give age-standardised rates.")
    ] = None,
    draws: Annotated[int, option("--draws", "N", "Draws for the intervals; 0 gives none.")] = 1000,
    seed: Seed = 1,
) -> int:
    """Years lived with disability, from prevalences, corrected for comorbidity.

    [b]Roles:[/] cause, prevalence; optional state, weight, population, age_from and age_to (or
    age_group), sex, prevalence_lower, prevalence_upper, weight_lower, weight_upper. A cause with no
    weight is split by its built-in GBD distribution.

    [b]Writes:[/] the strata, cause, rate_unadjusted, rate and yld, with limits, to 9 decimals.
    --tables adds states and totals.

    [b]Example:[/] hscore comorbidity yld sample_data/prevalence.csv --standard who -o yld.csv
    """
    from hscore.scorers.comorbidity.yld_model.analysis import YldSettings, analysis
    from hscore.scorers.comorbidity.yld_model.distributions import SEVERITY_COLUMNS

    chosen = YldSettings(
        per=per,
        by=by or (),
        severity=run.side_files.read("--severity", severity, SEVERITY_COLUMNS),
        sequelae=sequelae.lower(),
        standard=standard and standard.lower(),
        draws=draws,
        seed=seed,
    )
    return run.analyse(analysis(chosen))
