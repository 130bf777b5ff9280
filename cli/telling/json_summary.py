"""The summary for machines."""

import json
from collections.abc import Mapping, Sequence

from hscore.cli import __version__
from hscore.cli.telling.results import FileResult

FORMAT_VERSION = 1

_FILE_FIELDS = [
    "input",
    "sha256",
    "output",
    "status",
    "error",
    "rows",
    "scored",
    "missing",
    "invalid",
    "not_given",
    "columns",
    "scores",
    "notices",
    "warnings",
    "method",
]
_VISIT_FIELDS = ("name", "prefix", "columns", "rows", "scored", "missing", "invalid", "not_given")


def render(
    command: str,
    options: Mapping[str, object],
    side_files: Mapping[str, str],
    results: Sequence[FileResult],
) -> bytes:
    tables = {table["name"]: table for result in results for table in result.account.coefficients}
    summary = {
        "format_version": FORMAT_VERSION,
        "hscore_version": __version__,
        "command": command,
        "options": options,
        "side_files": [{"path": path, "sha256": digest} for path, digest in side_files.items()],
        "coefficients": list(tables.values()),
        "files": [_entry(result) for result in results],
    }
    return json.dumps(summary, indent=2, allow_nan=False, default=str).encode() + b"\n"


def _entry(result: FileResult) -> dict[str, object]:
    flat = result.flat()
    entry = {name: flat[name] for name in _FILE_FIELDS}
    if flat["visits"]:
        entry["visits"] = [
            {name: visit[name] for name in _VISIT_FIELDS} for visit in flat["visits"]
        ]
    if flat["groups"] is not None:
        entry["groups"] = flat["groups"]
    if flat["tables"]:
        entry["results"] = flat["tables"]
    return entry
