"""Windows, macOS and network drives, simulated: each fake follows the system's documentation."""

import ctypes
import errno
import io
import itertools
import json
import os
import stat
import struct
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from hscore.cli import messages
from hscore.scorers.engine import shell_words
from hscore.scorers.engine.scoring.batches import Scoring
from support import EQ5D, THREE_STATES

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the fakes are built on Linux")

ACCESS = "system.posix_acl_access"


def failing(number):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    return fail


def mode(path):
    return stat.S_IMODE(os.stat(path).st_mode)


@pytest.fixture
def windows(hscore, monkeypatch):
    """No file that is open can be deleted or renamed. Gives the set of those open in Excel."""
    hscore("eq5d-dw", THREE_STATES)  # so that no library is first imported under the false name
    in_excel = set()

    def guard(function, is_ours_too):
        def guarded(*arguments, **settings):
            paths = {os.path.realpath(one) for one in arguments if isinstance(one, str)}
            ours = {os.path.realpath(fd) for fd in Path("/proc/self/fd").iterdir()}
            if paths & {*map(os.path.realpath, in_excel), *(ours if is_ours_too else ())}:
                raise PermissionError(errno.EACCES, "Permission denied")
            return function(*arguments, **settings)

        return guarded

    monkeypatch.setattr(sys, "platform", "win32")
    for name in ("unlink", "replace", "open"):
        monkeypatch.setattr(os, name, guard(getattr(os, name), name != "open"))
    for name in ("MSYSTEM", "PROMPT"):
        monkeypatch.delenv(name, raising=False)
    return in_excel


@pytest.mark.parametrize("extension", ["csv", "parquet", "sav", "dta"])
def test_a_refusal_on_windows_is_itself_and_leaves_no_rows(hscore, windows, extension):
    hscore(f"eq5d-dw -o out.{extension}", EQ5D + "a,9,1,1,1,1\n").refused("No row could be scored")
    assert os.listdir() == ["in.csv"]
    assert hscore(f"eq5d-dw -o out.{extension}", THREE_STATES).status == 0
    assert sorted(os.listdir()) == ["in.csv", f"out.{extension}"]


def test_an_output_that_is_open_in_excel(hscore, windows, monkeypatch):
    Path("out.csv").write_text("old")
    conclude = Scoring.conclude
    monkeypatch.setattr(Scoring, "conclude", lambda self: windows.add("out.csv") or conclude(self))
    hscore("eq5d-dw in.csv -o out.csv").refused("open in another program, such as Excel")
    monkeypatch.delattr(Scoring, "score")  # this time it is open from the start
    hscore("eq5d-dw in.csv -o out.csv").refused("open in another program, such as Excel")
    assert (sorted(os.listdir()), Path("out.csv").read_text()) == (["in.csv", "out.csv"], "old")


def test_a_closed_pipe_on_windows(hscore, windows, monkeypatch):
    monkeypatch.setattr("hscore.cli.writing.destination.open", failing(errno.EINVAL), raising=False)
    result = hscore("eq5d-dw in.csv")
    assert (result.status, result.err) == (141, "")


def test_wildcards_are_expanded_in_inputs_alone(hscore):
    for name in ("a[1].csv", "a[2].csv", "~$a[1].csv", "b.txt"):
        Path(name).write_text("a_dw,t*\n0.1,0.2\n")
    Path("two").touch()
    assert hscore("comorbidity '*[?].csv' --by 't*' --out-dir out").status == 0
    assert sorted(os.listdir("out")) == [".hscore", "a[1].scored.csv", "a[2].scored.csv"]
    hscore("comorbidity '*.sav'").refused("no such file")


@pytest.mark.parametrize(
    ("variable", "arguments", "expected"),
    [
        ("", ["--map", "mo=Pre-Op Q", "--na=9"], '--map "mo=Pre-Op Q" --na=9'),
        ("", ["--columns", "a,b", "dx_*", "it's", "-9.5"], '--columns "a,b" "dx_*" "it\'s" "-9.5"'),
        ("", ["--yes", "1", "--no", ""], "--yes 1 --no="),
        ("", ["it's $5"], "'it''s $5'"),
        ("PROMPT", ['a "b" $5', "C:\\my data\\"], '"a ""b"" $5" "C:\\my data\\\\"'),
        ("PROMPT", ["%PATH%"], '""^%"PATH"^%""'),
        ("MSYSTEM", ["mo=Pre-Op Q"], "'mo=Pre-Op Q'"),
    ],
)
def test_advice_is_quoted_for_the_shell(windows, monkeypatch, variable, arguments, expected):
    monkeypatch.setenv(variable or "UNRELATED", "x")
    assert shell_words(arguments) == expected


def test_advice_for_an_empty_code_can_be_typed(hscore):
    Path("w.csv").write_text("condition,weight\na,0.1\n")
    result = hscore("comorbidity --weights w.csv --yes 1 --no=", "id,a\n1,1\n2,\n")
    assert result.numbers("comorbidity_dw") == [0.1, 0]


@pytest.mark.parametrize(("term", "has_codes"), [("xterm", True), ("dumb", False)])
def test_colour_goes_only_where_it_is_understood(monkeypatch, term, has_codes):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", term)
    monkeypatch.delenv("NO_COLOR", raising=False)
    monkeypatch.setattr(sys, "stderr", Terminal())
    messages.say("[red]text", "error")
    shown = sys.stderr.getvalue()
    assert ("\x1b" in shown) == has_codes and "error: " in shown and shown.endswith("[red]text\n")


@pytest.mark.parametrize("numbers", [itertools.repeat(0), itertools.repeat(7), itertools.count(1)])
def test_a_drive_with_no_true_file_numbers(hscore, monkeypatch, numbers):
    def renumbered(function):
        def look(*arguments, **settings):
            found = function(*arguments, **settings)
            fields = {name: getattr(found, name) for name in dir(found) if name.startswith("st_")}
            return SimpleNamespace(**fields | {"st_ino": next(numbers)})

        return look

    Path("out.csv").write_text("old")
    Path("run.json").write_text("older")
    for name in ("stat", "fstat"):
        monkeypatch.setattr(os, name, renumbered(getattr(os, name)))
    assert hscore("eq5d-dw -o out.csv --summary run.json", THREE_STATES).status == 0
    hscore("eq5d-dw in.csv -o ./in.csv").refused("same file", status=2)
    hscore("eq5d-dw in.csv -o out.csv --summary ./out.csv").refused("Two outputs", status=2)


def test_a_share_with_no_permissions_and_no_flushing(hscore, monkeypatch):
    for name in ("chmod", "chown", "getxattr", "setxattr", "fsync"):
        monkeypatch.setattr(os, name, failing(errno.ENOTSUP))
    for _ in range(2):
        result = hscore("eq5d-dw -q -o out.csv", THREE_STATES)
        assert (result.status, result.err) == (0, "")


def acl(group, colleague):
    """Linux's stored form: the owner, one named user, the group, the mask and others."""
    entries = [(1, 6, -1), (2, colleague, 4321), (4, group, -1), (16, 6, -1), (32, 0, -1)]
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)


@pytest.fixture
def shared_with_a_colleague():
    Path("out.csv").write_text("old")
    try:
        os.setxattr("out.csv", ACCESS, acl(group=0, colleague=6))
    except OSError:
        pytest.skip("this disk has no ACLs")


def test_a_replaced_output_keeps_its_acl(hscore, shared_with_a_colleague):
    assert hscore("eq5d-dw -q -o out.csv", THREE_STATES).err == ""
    assert os.getxattr("out.csv", ACCESS) == acl(group=0, colleague=6)


def test_an_acl_that_cannot_be_kept_narrows_access(hscore, shared_with_a_colleague, monkeypatch):
    monkeypatch.setattr(os, "setxattr", failing(errno.EPERM))
    assert "Check who can open it" in hscore("eq5d-dw -q -o out.csv", THREE_STATES).err
    assert mode("out.csv") == 0o600


def test_a_folders_default_acl_is_for_new_files_only(hscore, shared_with_a_colleague):
    Path("plain.csv").write_text("old")
    os.chmod("plain.csv", 0o640)
    os.setxattr(".", "system.posix_acl_default", acl(group=0, colleague=4))
    Path("by_anyone.csv").touch()
    for name in ("plain.csv", "new.csv"):
        assert hscore(f"eq5d-dw -o {name}", THREE_STATES).status == 0
    assert (ACCESS in os.listxattr("plain.csv"), mode("plain.csv")) == (False, 0o640)
    assert os.getxattr("new.csv", ACCESS) == os.getxattr("by_anyone.csv", ACCESS)


def test_one_groups_rights_never_go_to_another(hscore, monkeypatch):
    Path("out.csv").write_text("old")
    os.chmod("out.csv", 0o660)
    try:
        os.chown("out.csv", -1, max({*os.getgroups()} - {os.getegid()}, default=4321))
    except OSError:
        pytest.skip("this user has one group")
    monkeypatch.setattr(os, "chown", failing(errno.EPERM))
    assert "Check who can open it" in hscore("eq5d-dw -q -o out.csv", THREE_STATES).err
    assert mode("out.csv") == 0o600


def test_windows_keeps_the_access_list(hscore, windows, monkeypatch):
    lists = {os.stat(Path("out.csv").touch() or "out.csv").st_ino: b"only the study team"}

    def read(path, _, buffer, *__):
        buffer.value = lists.get(os.stat(path).st_ino, b"everyone")
        return 1

    def write(path, _, descriptor):
        lists[os.stat(path).st_ino] = descriptor.rstrip(b"\0")
        return 1

    system = SimpleNamespace(GetFileSecurityW=read, SetFileSecurityW=write)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(advapi32=system), raising=False)
    assert hscore("eq5d-dw -q in.csv -o out.csv").err == ""
    assert len(lists) == 2 and lists[os.stat("out.csv").st_ino] == b"only the study team"


def test_macos_keeps_the_access_list(hscore, windows, monkeypatch):
    Path("out.csv").touch()
    copies = []
    system = SimpleNamespace(
        copyfile=lambda old, new, *_: copies.append((old, os.stat(new).st_ino))
    )
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(ctypes, "CDLL", lambda *_, **__: system)
    assert hscore("eq5d-dw -q in.csv -o out.csv").err == ""
    assert copies == [(os.fsencode(os.path.realpath("out.csv")), os.stat("out.csv").st_ino)]


def test_every_file_reaches_the_disk_whole_before_its_name(hscore, monkeypatch):
    flushed, renamed, replace = {}, [], os.replace

    def rename(old, new):
        renamed.append(flushed.get(os.stat(old).st_ino) == os.stat(old).st_size)
        replace(old, new)

    monkeypatch.setattr(
        os, "fsync", lambda fd: flushed.update({os.fstat(fd).st_ino: os.fstat(fd).st_size})
    )
    monkeypatch.setattr(os, "replace", rename)
    assert hscore("eq5d-dw --out-dir out --summary run.json", THREE_STATES).status == 0
    assert renamed == [True] * 3
    monkeypatch.setattr(os, "fsync", failing(errno.EIO))
    hscore("eq5d-dw in.csv -o new.csv").refused("Cannot write new.csv")
    assert not os.path.exists("new.csv")


@pytest.mark.parametrize("is_old_receipt", [False, True])
def test_another_commands_output_is_not_overwritten_in_silence(hscore, is_old_receipt):
    def run(line):
        result = hscore(f"{line} -q --out-dir out", THREE_STATES)
        receipt = Path("out/.hscore/in.scored.csv.json")
        if is_old_receipt:
            receipt.write_text(
                json.dumps(
                    {k: v for k, v in json.loads(receipt.read_text()).items() if k != "command"}
                )
            )
        return result.err

    assert run("eq5d-dw") == run("eq5d-dw --decimals 2") == ""
    assert "its own --out-dir" in run("eq5d --value-set 3L-UK-TTO --update")


def test_nor_is_that_of_another_file_of_the_same_name(hscore):
    os.mkdir("north")
    Path("north/in.csv").write_text(THREE_STATES + "d,1,1,1,1,1\n")
    assert hscore("eq5d-dw -q north --out-dir out").err == ""
    assert "results of north/in.csv" in hscore("eq5d-dw -q --out-dir out", THREE_STATES).err
