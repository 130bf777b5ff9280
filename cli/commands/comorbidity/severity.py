from typing import TYPE_CHECKING, Annotated

from hscore.cli.options import ANALYSIS, No, Seed, Sf12Map, Yes, option, pairs, shares, split_commas

if TYPE_CHECKING:
    from hscore.cli.running.run import Run


@shares(ANALYSIS - {"out_dir", "update"} | {"columns", "visit"})
def command(
    run: "Run",
    conditions: Annotated[
        list[str] | None,
        option(
            "--conditions",
            "A,B,...",
            'Required: the flag columns, by name or by a pattern such as "*DX".',
        ),
    ] = None,
    states: Annotated[
        str | None,
        option(
            "--states",
            "FILE",
            "Health states: columns condition, state, weight and, optionally, lower, upper.",
        ),
    ] = None,
    cause: Annotated[
        list[str] | None,
        option(
            "--cause",
            "COLUMN=NAME",
            "Take a condition's states from a built-in GBD cause. Repeatable.",
        ),
    ] = None,
    sf12_map: Sf12Map = None,
    yes: Yes = None,
    no: No = None,
    fit: Annotated[
        str, option("--fit", "ml|reml", "How the random-intercept model is fitted.")
    ] = "ml",
    clip: Annotated[
        float, option("--clip", "X", "Keep weights within X and 1 - X. It moves the results.")
    ] = 1e-6,
    draws: Annotated[int, option("--draws", "N", "Bootstrap refits; 0 gives no intervals.")] = 1000,
    seed: Seed = 1,
    resample: Annotated[
        str, option("--resample", "UNIT", "people, or rows as IHME did.")
    ] = "people",
    effects: Annotated[
        str | None, option("--effects", "FILE", "Write each condition's coefficient and weight.")
    ] = None,
    rows: Annotated[
        str | None, option("--rows", "FILE", "Write each observation's weight and state.")
    ] = None,
    validation: Annotated[
        str | None, option("--validation", "FILE", "Write observed and predicted weights by age.")
    ] = None,
) -> int:
    """Each condition's severity distribution, corrected for comorbidity (Burstein et al.).

    Several inputs are separate surveys, and are also combined.

    [b]Roles:[/] pcs and mcs, or dw; optional person and age.

    [b]Writes:[/] condition, state, weight, n, share, share_mean, share_lower, share_upper.

    [b]Example:[/] hscore comorbidity severity sample_data/severity.csv --conditions "has_*"
    --cause has_asthma=Asthma -o shares.csv
    """
    from hscore.scorers.comorbidity.inputs import STATE_COLUMNS
    from hscore.scorers.comorbidity.severity_model.analysis import SeveritySettings, analysis
    from hscore.scorers.sf12_dw.curve import SF12_MAP_COLUMNS

    chosen = SeveritySettings(
        conditions=[name for name in split_commas(conditions) if name],
        states=run.side_files.read("--states", states, STATE_COLUMNS),
        causes=pairs("--cause", cause),
        sf12_map=run.side_files.read("--sf12-map", sf12_map, SF12_MAP_COLUMNS),
        yes=split_commas(yes),
        no=split_commas(no),
        fit=fit.lower(),
        clip=clip,
        draws=draws,
        seed=seed,
        resample=resample,
        rows=bool(rows),
    )
    return run.analyse(analysis(chosen), effects=effects, rows=rows, validation=validation)
