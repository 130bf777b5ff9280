"""Have other processes score small files ahead of their turn, as Python itself uses one core.

A helper only reads and reckons. This process still writes every output and tells of it, in order,
and itself does any file that a helper could not, so that failures and Ctrl-C are no different.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from typing import IO, NamedTuple

import polars as pl

from hscore.cli.running.jobs import Job
from hscore.scorers.engine import Finding, Result

_FEWEST_FILES = 80  # for fewer, helpers take longer to start than they save
_OWN_FILES = 40  # this process scores these meanwhile
_START_AFTER = 3  # files scored: a run with --update may have no more
_MOST_HELPERS = 4
_ONE_KEPT_IN = 7  # or this process would wait for a lone helper
_LARGEST_FILE = 1 << 18  # polars spreads a larger one over the cores
_REPLY_BYTES = 1 << 19  # that may wait, so that a helper works on while files are flushed
_SERVE = "import gc; gc.disable(); from hscore.cli.running import helper; helper.serve()"
_HELPER = [sys.executable, "-P", "-c", _SERVE]


class Prepared(NamedTuple):
    sha256: str  # of the input
    output: bytes
    result: Result
    of_reading: list[Finding]
    of_writing: list[Finding]


class Helpers(ExitStack):
    def __init__(self, jobs: Sequence[Job], *run: object) -> None:
        """`run` holds what a helper needs, besides its jobs, to set up the same run."""
        super().__init__()
        self._run = run
        self._jobs = jobs
        self._asked = 0
        self._replies: dict[Job, Iterator[tuple[Job, Prepared | None]]] = {}

    def take(self, job: Job, sha256: str | None) -> Prepared | None:
        """Give a job's work, if a helper has done it on these very bytes. Ask in order."""
        self._asked += 1
        if self._asked == _START_AFTER:
            self._start(after=job)
        prepared = next((own for done, own in self._replies.get(job, ()) if done == job), None)
        return prepared if prepared and prepared.sha256 == sha256 else None

    def _start(self, after: Job) -> None:
        left = list(filter(_is_small, self._jobs[self._jobs.index(after) + _OWN_FILES :]))
        count = min(pl.thread_pool_size() - 1, _MOST_HELPERS)  # writing and telling fill one core
        if not count or len(left) < _FEWEST_FILES:
            return
        if count == 1:
            del left[::_ONE_KEPT_IN]
        with suppress(OSError):
            shares = [(self._launch(), left[number::count]) for number in range(count)]
            for helper, share in shares:
                assert helper.stdin
                assert helper.stdout
                with helper.stdin:
                    pickle.dump((share, *self._run), helper.stdin)
                self._replies |= dict.fromkeys(share, _replies(helper.stdout))

    def _launch(self) -> "subprocess.Popen[bytes]":
        """Give it this process's import path, so that it runs this very hscore."""
        helper = subprocess.Popen(
            _HELPER,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            pipesize=_REPLY_BYTES,
            env=os.environ | {"POLARS_MAX_THREADS": "1", "PYTHONPATH": os.pathsep.join(sys.path)},
        )
        self.enter_context(helper)
        self.callback(helper.kill)
        return helper


def _is_small(job: Job) -> bool:
    (path,) = job.inputs
    with suppress(OSError):
        return os.path.isfile(path) and os.path.getsize(path) <= _LARGEST_FILE
    return False


def _replies(stream: IO[bytes]) -> Iterator[tuple[Job, Prepared | None]]:
    with suppress(Exception):  # the helper has died, or something else wrote to its output
        while True:
            yield pickle.load(stream)
