"""Find each diagnosis in --weights, by its code or its name."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import polars as pl

from hscore.scorers._errors import InputError
from hscore.scorers._wording import counted, listing, quoted
from hscore.scorers.comorbidity.combining.records import spellings, translated
from hscore.scorers.comorbidity.combining.weights import Weights
from hscore.scorers.engine.matching.roles import normalise
from hscore.scorers.engine.reading.kinds import fold
from hscore.scorers.engine.telling.findings import Cells, Finding, warning

_SPREADSHEET_NUMBER = re.compile(r"\d(?:[.,]\d+)?e\+\d+", re.IGNORECASE)
_SHORTEST_STEM = 3  # an ICD category, such as E11


class Lookup:
    """Codes are text, so `007` is not `7`. Only case and spacing are passed over."""

    def __init__(self, weights: Weights) -> None:
        self._rows = weights.rows
        self._codes = {row.code: at for at, row in enumerate(weights.rows) if row.code}
        self._keys: dict[str, list[int]] = defaultdict(list)
        for at, row in enumerate(weights.rows):
            for key in {row.condition, row.code or row.condition}:
                self._keys[fold(key)].append(at)
        self._loose_keys = set(map(_loosely, self._keys)) - {""}

    def find(self, rows: pl.DataFrame, codes: Sequence[str], names: Sequence[str]) -> pl.Series:
        """Give each diagnosis's row in the weights. Where both have codes, the codes decide."""
        columns = codes if codes and len(self._codes) == len(self._rows) else [*codes, *names]
        found = translated(rows[columns[0]], self._row_of, pl.UInt32)
        for column in columns[1:]:
            unfound = rows[column].set(found.is_not_null(), None)
            found = found.fill_null(translated(unfound, self._row_of, pl.UInt32))
        return found

    def _row_of(self, text: str) -> int | None:
        if text in self._codes:
            return self._codes[text]
        found = self._keys.get(fold(text), [])
        if len({self._rows[at].weight for at in found}) > 1:
            raise InputError(
                f"{quoted(text)} has several weights in --weights, under different codes. "
                "Name the column of codes with --map code=COLUMN, or keep one weight."
            )
        return found[0] if found else None

    def near_misses(self, left_out: pl.DataFrame) -> list[Finding]:
        """Warn of the diagnoses that are left out, though the weights seem to mean them."""
        near = {
            column.name: sorted(filter(self._is_near, spellings(column))) for column in left_out
        }
        if not any(near.values()):
            return []
        rows = left_out.filter(
            pl.any_horizontal(pl.col(name).is_in(texts) for name, texts in near.items() if texts)
        )
        return [
            warning(
                f"Left out, though --weights has a like code or name: {counted(len(rows), 'row')}",
                Cells(f" ({_quoted(text for texts in near.values() for text in texts)})"),
                ". Codes must match whole, with their dots and leading zeros. Add each to "
                "--weights, with 0 if it has no weight. One such as 1.2E+14 has lost digits in a "
                "spreadsheet: export it again as text.",
            )
        ]

    def _is_near(self, text: str) -> bool:
        loose = _loosely(text)
        if loose in self._loose_keys or _SPREADSHEET_NUMBER.fullmatch(text):
            return True
        # SNOMED's numbers have no hierarchy, but E11.9 and 250.01 lie under E11 and 250.
        is_icd = re.fullmatch(r"[A-Za-z]\d[\w.]{2,6}|\d{3}\.\d\d?", text)
        stems = (loose[:size] for size in range(_SHORTEST_STEM, len(loose)))
        return bool(is_icd) and not self._loose_keys.isdisjoint(stems)

    def nothing_found(self, rows: pl.DataFrame, columns: Mapping[str, str]) -> InputError:
        """Word the refusal. `columns` gives the file's name for each that holds conditions."""
        usable = [
            name
            for column, name in columns.items()
            if any(fold(text) in self._keys for text in spellings(rows[column]))
        ]
        return InputError(
            f"No diagnosis in {listing(map(quoted, columns.values()))} "
            f"{'has a code that is' if usable else 'is'} in --weights, which lists "
            f"{_quoted(row.code or row.condition for row in self._rows)}. Codes must match whole, "
            "with their dots and leading zeros. Name another column with --map condition=COLUMN.",
            ["--map", f"condition={usable[0]}"] if usable else [],
        )


def _loosely(text: str) -> str:
    """Drop punctuation, leading zeros, and a tag such as SNOMED's `(disorder)`."""
    return normalise(re.sub(r" \((?:disorder|finding|situation)\)$|\.0$", "", text)).lstrip("0")


def _quoted(texts: Iterable[str]) -> str:
    return listing(map(quoted, texts), 3)
