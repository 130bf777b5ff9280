from typing import TYPE_CHECKING, Annotated

from hscore.cli.commands._levels import Reverse
from hscore.cli.options import option, split_commas

if TYPE_CHECKING:
    from hscore.cli.running.run import Run


def command(
    run: "Run",
    item_order: Annotated[
        str | None,
        option(
            "--item-order",
            "ORDER",
            "The order of a state's digits: instrument (mobility, vision, ...) or table (mobility, "
            "pain, ...).",
        ),
    ] = None,
    reverse: Reverse = None,
) -> int:
    """CS-Base health-state values, from 0 (the worst state) to 1.

    [b]Roles:[/] mobility, vision, hearing, cognition, mood, anxiety, pain, fatigue, social,
    daily_activities, self_esteem, independence (levels 1-4); or state (12 digits).

    [b]Adds:[/] csbase_raw, csbase, csbase_note.

    [b]Example:[/] hscore csbase sample_data/csbase.csv -o scored.csv
    """
    from hscore.scorers import csbase

    return run.score_rows(csbase.instrument(item_order, split_commas(reverse)))
