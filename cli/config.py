"""A study's options in TOML: `--config`."""

import datetime
import os
import tomllib
from itertools import repeat
from typing import Any

import typer

from hscore.cli import commands
from hscore.cli.reading import open_source
from hscore.scorers import InputError, UsageError
from hscore.scorers.engine import near_names, normalise, quoted

_LARGEST = 1 << 22
_RIVALS = {"output": "out_dir", "out_dir": "output"}
_SHARING_ROLES = ("map", "set")


def with_config(command: str, context: typer.Context, values: dict[str, Any]) -> dict[str, Any]:
    """Fill in the options that the command line leaves open."""
    path = values["config"]
    parameters = {
        p.name: p for p in context.command.params if p.name in values and p.name != "config"
    }
    typed = {
        name
        for name in values
        if (source := context.get_parameter_source(name))
        and source.name == "COMMANDLINE"
        and values[name] not in (None, [], ())
    }
    merged = dict(values)
    try:
        for key, value in _settings(_load(path), command.split()).items():
            if key not in parameters:
                raise UsageError(
                    f"{quoted(key)} is no option of "
                    f"{command}.{near_names(key, map(str, parameters))} "
                    "Another command's options go under its name, as in [eq5d-dw]."
                )
            value = _converted(key, value, parameters[key], os.path.dirname(path))
            if "=" in (parameters[key].metavar or ""):
                rivals = _SHARING_ROLES if key in _SHARING_ROLES else (key,)
                taken = {_role(text) for rival in rivals for text in values[rival] or ()}
                merged[key] = [text for text in value if _role(text) not in taken] + list(
                    values[key] or ()
                )
            elif not typed & {key, _RIVALS.get(key)} and not (
                key == "update" and "output" in typed
            ):
                merged[key] = value
    except (InputError, UsageError) as error:
        raise UsageError(f"--config {path}: {error}") from None
    return merged


def _load(path: str) -> dict[str, Any]:
    from hscore.cli.reading.decoding import Decoder, UndecodableError

    with open_source(path) as source:
        try:
            text = b""
            for chunk in Decoder(None).chunks(source.open(), repeat(_LARGEST)):
                text += chunk
                if len(text) > _LARGEST:
                    raise UsageError("It is too large to be a list of options. Check the path.")
            return tomllib.loads(text.decode())
        except (tomllib.TOMLDecodeError, UndecodableError) as error:
            raise UsageError(f"It is not valid TOML: {error}.") from None


def _settings(document: dict[str, Any], command: list[str]) -> dict[str, Any]:
    """Flatten the top level and this command's sections; the innermost wins."""
    settings: dict[str, Any] = {}
    levels = (commands.names(), commands.names(command[0]), ())
    for sections, step in zip(levels, [*command, None], strict=False):
        table = {key.replace("_", "-"): value for key, value in document.items()}
        for key, value in table.items():
            if key not in sections or not isinstance(value, dict):
                name = key.replace("-", "_")
                earlier = settings.get(name)
                both_tables = isinstance(earlier, dict) and isinstance(value, dict)
                settings[name] = earlier | value if both_tables else value
        inner = table.get(step or "")
        document = inner if isinstance(inner, dict) else {}
    return settings


def _converted(key: str, value: Any, parameter: Any, folder: str) -> Any:
    metavar = parameter.metavar or ""
    if isinstance(value, dict) and "=" in metavar:
        value = [f"{name}={_single(key, one, 'text')}" for name, one in value.items()]
    kind = "boolean" if getattr(parameter, "is_flag", False) else parameter.type.name
    is_list = parameter.multiple or parameter.nargs == -1
    items = [
        _single(key, one, kind)
        for one in (value if is_list and isinstance(value, list) else [value])
    ]
    if any(word in metavar for word in ("FILE", "DIR", "INPUT")):
        beside = [
            item if item == "-" else os.path.join(folder, os.path.expanduser(item))
            for item in items
        ]
        # A value such as ID|FILE is a path only if the file is there.
        items = [
            p if "|" not in metavar or os.path.isfile(p) else item
            for p, item in zip(beside, items, strict=True)
        ]
    return items if is_list else items[0]


def _single(key: str, value: Any, kind: str) -> Any:
    accepted, wanted = {
        "boolean": ((bool,), "true or false"),
        "int": ((int,), "a whole number"),
        "integer": ((int,), "a whole number"),
        "float": ((float, int), "a number"),
    }.get(kind, ((str, int, float), "text or a number"))
    if isinstance(value, datetime.date):
        value = value.isoformat()
    if type(value) not in accepted:
        raise UsageError(f"{key} takes {wanted}.")
    return accepted[0](value)


def _role(pair: str) -> str:
    return normalise(pair.partition("=")[0])
