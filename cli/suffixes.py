"""What a file's name says: whether it is a table, and which format to write."""

import os

OUTPUT_FORMATS = ("csv", "tsv", "parquet", "xlsx", "sav", "dta")
SCORED = ".scored"

_WRITTEN_AS = {
    ".csv": "csv",
    ".txt": "csv",
    ".tsv": "tsv",
    ".tab": "tsv",
    ".parquet": "parquet",
    ".pq": "parquet",
    ".xlsx": "xlsx",
    ".sav": "sav",
    ".dta": "dta",
}
_ONLY_READ = (".psv", ".dat", ".xlsm", ".xls", ".zsav", ".sas7bdat", ".xpt")
_PACKED = (".gz", ".zip")
_PARTIAL = (".part", ".partial", ".filepart", ".tmp", ".crdownload", "~")


def suffix(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def split(path: str) -> tuple[str, str]:
    """Give a file's stem and its table suffix: `a` and `.csv` for `drops/a.csv.gz`."""
    name = os.path.basename(path)
    if suffix(name) in _PACKED:
        name = os.path.splitext(name)[0]
    if suffix(name) in (*_WRITTEN_AS, *_ONLY_READ):
        return os.path.splitext(name)[0], suffix(name)
    return name, ""


def format_named(path: str) -> str | None:
    return _WRITTEN_AS.get(split(path)[1])


def is_table_name(name: str) -> bool:
    return suffix(name) in (*_WRITTEN_AS, *_ONLY_READ, *_PACKED)


def is_hidden_or_partial(name: str) -> bool:
    names = (name.lower(), split(name)[0].lower())
    return name.startswith((".", "~$")) or any(one.endswith(_PARTIAL) for one in names)
