"""The option that the scorers of levels share."""

from typing import Annotated

from hscore.cli.options import option

Reverse = Annotated[
    list[str] | None,
    option(
        "--reverse",
        "ROLE",
        "Flip a role whose highest code means no problem, or all. Repeatable. "
        "none says that the codes are right.",
    ),
]
