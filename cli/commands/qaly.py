from typing import TYPE_CHECKING, Annotated

from hscore.cli.options import ANALYSIS, DateOrder, option, pairs, shares, split_commas

if TYPE_CHECKING:
    from hscore.cli.running.run import Run


@shares(ANALYSIS)
def command(
    run: "Run",
    at: Annotated[
        list[str] | None,
        option("--at", "TIME=COLUMN", "In a wide file, a visit's utility column. Repeatable."),
    ] = None,
    time_unit: Annotated[
        str | None,
        option("--time-unit", "UNIT", "day, week, month or year, unless a name says which."),
    ] = None,
    horizon: Annotated[
        float | None,
        option("--horizon", "YEARS", "The period to cover. The last scheduled visit by default."),
    ] = None,
    schedule: Annotated[
        list[str] | None,
        option("--schedule", "0,6,12", "The visits that everyone was due. The file's by default."),
    ] = None,
    missing: Annotated[
        str, option("--missing", "RULE", "For missed visits: complete, interpolate or carry.")
    ] = "complete",
    death: Annotated[
        str,
        option(
            "--death", "linear|hold", "Whether the last utility falls to 0 at death, or is held."
        ),
    ] = "linear",
    discount: Annotated[
        str, option("--discount", "RATE", "A yearly rate, such as 3.5% or 0.035.")
    ] = "0",
    discounting: Annotated[
        str, option("--discounting", "WAY", "annual, from the second year on, or continuous.")
    ] = "annual",
    reference: Annotated[
        str | None,
        option("--reference", "ARM", "The arm to compare with: control, or else the first."),
    ] = None,
    date_order: DateOrder = None,
) -> int:
    """Each person's QALYs from repeated utilities, and the difference between arms.

    [b]Roles:[/] person, time (numbers or dates) and utility; optional death (a time) and arm.

    [b]Writes:[/] person, arm, baseline, qaly, qaly_note. --tables adds arms and more.

    [b]Example:[/] hscore qaly sample_data/trial_wide.csv -o qalys.csv
    """
    from hscore.scorers.qaly.analysis import analysis
    from hscore.scorers.qaly.settings import QalySettings, discount_rate

    settings = QalySettings(
        at=pairs("--at", at),
        time_unit=time_unit,
        horizon=horizon,
        schedule=split_commas(schedule),
        missing=missing.lower(),
        death=death.lower(),
        rate=discount_rate(discount),
        discounting=discounting.lower(),
        reference=reference,
        date_order=date_order,
    )
    return run.analyse(analysis(settings))
