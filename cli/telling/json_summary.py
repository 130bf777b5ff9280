"""The summary for machines."""

import io
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache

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
_NESTED = (dict, list, tuple)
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
    text = io.BytesIO()
    text.writelines(map(str.encode, _indented(summary, "\n")))
    text.write(b"\n")
    return text.getvalue()


def _indented(value: object, line: str) -> Iterator[str]:
    """Give what json does with `indent=2`, by way of its quick encoder, which cannot indent."""
    inner = f"{line}  "
    if not (value and isinstance(value, _NESTED)):
        yield _encoder(inner)(value)
        return
    items = value.values() if isinstance(value, dict) else value
    if not any(issubclass(kind, _NESTED) for kind in set(map(type, items))):
        text = _encoder(inner)(value)
        yield f"{text[0]}{inner}{text[1:-1]}{line}{text[-1]}"
        return
    is_object = isinstance(value, dict)
    yield "{" if is_object else "["
    for at, (key, item) in enumerate(zip(value, items, strict=True)):
        yield "," * bool(at) + inner + (f"{json.dumps(str(key))}: " if is_object else "")
        yield from _indented(item, inner)
    yield line + ("}" if is_object else "]")


@cache
def _encoder(line: str) -> Callable[[object], str]:
    return json.JSONEncoder(allow_nan=False, default=str, separators=(f",{line}", ": ")).encode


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
