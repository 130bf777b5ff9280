"""Open a file only to say what it holds."""

from hscore.cli.messages import progress, say_error
from hscore.cli.options import READING, Shared
from hscore.cli.reading import open_source, open_table
from hscore.cli.running import settings
from hscore.cli.running.jobs import named_inputs
from hscore.cli.running.worker import FAULTS, as_error
from hscore.cli.telling import inspection
from hscore.cli.writing import Destination
from hscore.scorers import UsageError
from hscore.scorers.inspection import known_names, sightings


def inspect(shared: Shared, as_json: bool) -> int:
    path, *more = named_inputs(shared)
    if more:
        raise UsageError("inspect takes one file at a time.")
    roles, families = known_names()
    try:
        with (
            open_source(path) as source,
            open_table(source, settings.reading(roles, shared, families)) as table,
            progress("Inspecting", quiet=False) as advance,
        ):
            table.advance = advance
            rows = table.count_rows()
            found = sightings(table, shared.decimal)
    except FAULTS as fault:
        error = as_error(fault)
        say_error(error, path)
        return 2 if isinstance(error, UsageError) else 1
    # The commands that it gives must read the file as it did.
    reading = [
        word
        for name in sorted(READING - {"inputs", "config"})
        if (value := getattr(shared, name)) is not None
        for word in (f"--{name.replace('_', '-')}", str(value))
    ]
    about = inspection.Inspection(
        path,
        table.format,
        rows,
        len(table.header),
        table.findings(),
        found,
        reading,
        table.has_names,
    )
    with Destination("-") as output:
        output.write((about.as_json() if as_json else about.as_text()).encode())
        output.commit()
    return 0 if any(not one.refusal for one in found) else 1
