"""What --update remembers: for each output, a hidden JSON file that says how it was made."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import replace

from hscore import coefficients
from hscore.cli import __version__
from hscore.cli.options import INCIDENTAL
from hscore.cli.reading.source import sha256
from hscore.cli.telling.results import FileResult
from hscore.cli.writing import Destination
from hscore.scorers.engine import Finding, Result, warning

FORMAT_VERSION = 1
FOLDER = ".hscore"


class Receipts:
    def __init__(
        self, command: str, options: Mapping[str, object], side_files: Mapping[str, str]
    ) -> None:
        def by_content(value: object) -> object:
            if isinstance(value, list):
                return [by_content(item) for item in value]
            is_side_file = isinstance(value, str) and value in side_files
            return [os.path.basename(str(value)), side_files[str(value)]] if is_side_file else value

        recipe = [
            __version__,
            command,
            {name: by_content(value) for name, value in options.items() if name not in INCIDENTAL},
            sorted(side_files.values()),  # an option may name only their folder
            [coefficients.load(name).checksum for name in coefficients.names()],
        ]
        self._command = command
        self._recipe = hashlib.sha256(json.dumps(recipe, sort_keys=True).encode()).hexdigest()

    def recall(self, wanted: FileResult, output: str) -> FileResult | None:
        """Give the earlier result if its output is still the right one, and whole."""
        try:
            with open(_path(output), "rb") as file:
                receipt = json.load(file)
            earlier = FileResult.restored(receipt["result"])
            made_from = receipt["format_version"], receipt["recipe"], earlier.sha256
            if made_from != (FORMAT_VERSION, self._recipe, wanted.sha256):
                return None
            with open(output, "rb") as file:
                if sha256(file) != receipt["output_sha256"]:
                    return None
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None  # a lost or damaged receipt costs only a rerun
        return replace(earlier, input=wanted.input, output=output, status="skipped")

    def overwriting(self, read: FileResult, made: Result, output: str) -> list[Finding]:
        """Warn if the output that is about to be replaced is not an earlier making of this one."""
        try:
            with open(_path(output), "rb") as file:
                receipt = json.load(file)
            earlier, account = receipt["result"], made.accounts[0]
            if "command" in receipt:
                is_rival, maker = (
                    receipt["command"] != self._command,
                    f"hscore {receipt['command']}",
                )
            else:  # 1.0.0 did not record it
                is_rival = earlier["main"] != account.summary.main or (
                    not earlier["main"] and not earlier["tables"].keys() & account.results.keys()
                )
                maker = "another command"
            if not is_rival and _is_another_file(earlier["input"], read.input):
                is_rival, maker = earlier["sha256"] != read.sha256, earlier["input"]
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return []
        if not is_rival or not os.path.exists(output):
            return []
        return [
            warning(
                f"{output} held the results of {maker}, and was overwritten. "
                "Give each its own --out-dir."
            )
        ]

    def keep(self, result: FileResult, output: str, written: Destination) -> None:
        """Call this just before the output is committed: until it is, the checksums differ."""
        written.file.seek(0)
        receipt = {
            "format_version": FORMAT_VERSION,
            "command": self._command,
            "recipe": self._recipe,
            "output_sha256": sha256(written.file),
            "result": result.stored(),
        }
        with written.faults_reported():
            os.makedirs(os.path.dirname(_path(output)), exist_ok=True)
        with Destination(_path(output), private=True) as destination:
            destination.write(json.dumps(receipt, default=str).encode())
            destination.commit()


def _is_another_file(earlier: str, now: str) -> bool:
    return os.path.exists(earlier) and os.path.realpath(earlier) != os.path.realpath(now)


def _path(output: str) -> str:
    folder, name = os.path.split(output)
    return os.path.join(folder, FOLDER, f"{name}.json")
