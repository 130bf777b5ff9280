"""What all methods share. These names are all that the command line may use of it.

Importing this loads polars, so code that `--help` runs takes only errors, from `hscore.scorers`.
"""

from hscore.scorers._errors import SideTableError, require_choice, require_range
from hscore.scorers._wording import counted, listing, near_names, quoted, shell_words, shorten
from hscore.scorers.engine.analysis import Advance, Analysis
from hscore.scorers.engine.matching.family import Family
from hscore.scorers.engine.matching.finding import count_in_sets
from hscore.scorers.engine.matching.long_answers import long_roles
from hscore.scorers.engine.matching.roles import Role, count_recognised, normalise
from hscore.scorers.engine.matching.rows import NO_HEADER
from hscore.scorers.engine.matching.survey import ColumnOptions
from hscore.scorers.engine.reading.cells import mark_typed
from hscore.scorers.engine.row_pass import RowPass
from hscore.scorers.engine.scoring.plan import Instrument
from hscore.scorers.engine.scoring.repeats import LastChoice
from hscore.scorers.engine.tables.labels import LABEL_COLUMNS, read_labels
from hscore.scorers.engine.tables.records import Column, roles_of
from hscore.scorers.engine.telling import exhibits, formats
from hscore.scorers.engine.telling.account import (
    Account,
    Counts,
    Group,
    Histogram,
    Result,
    Statistics,
    Summary,
    VisitAccount,
)
from hscore.scorers.engine.telling.exhibits import Bar, Chart, Grid, Mark, Note, Section, Stack
from hscore.scorers.engine.telling.findings import Cells, Finding, Urgency, notice, warning

__all__ = [
    "LABEL_COLUMNS",
    "NO_HEADER",
    "Account",
    "Advance",
    "Analysis",
    "Bar",
    "Cells",
    "Chart",
    "Column",
    "ColumnOptions",
    "Counts",
    "Family",
    "Finding",
    "Grid",
    "Group",
    "Histogram",
    "Instrument",
    "LastChoice",
    "Mark",
    "Note",
    "Result",
    "Role",
    "RowPass",
    "Section",
    "SideTableError",
    "Stack",
    "Statistics",
    "Summary",
    "Urgency",
    "VisitAccount",
    "count_in_sets",
    "count_recognised",
    "counted",
    "exhibits",
    "formats",
    "listing",
    "long_roles",
    "mark_typed",
    "near_names",
    "normalise",
    "notice",
    "quoted",
    "read_labels",
    "require_choice",
    "require_range",
    "roles_of",
    "shell_words",
    "shorten",
    "warning",
]
