"""A helper process: it takes a run and some jobs on standard input, and replies to each job."""

import pickle
import sys
from collections.abc import Sequence
from typing import Any

from hscore.cli.running import settings
from hscore.cli.running.jobs import Job
from hscore.cli.running.run import Run
from hscore.cli.running.side_files import SideFiles
from hscore.scorers.engine import Instrument


class _HelpingRun(Run):
    def __init__(self, jobs: Sequence[Job], side_files: SideFiles, *run: Any) -> None:
        super().__init__(*run)
        self.side_files = side_files  # already read, as one may have been a pipe
        self._jobs = jobs

    def score_rows(self, instrument: Instrument) -> int:
        worker = self._worker(self._row_task(instrument), [])
        for job in self._jobs:
            writing = settings.writing(self.shared, job.output, is_main=True)
            pickle.dump((job, worker.prepare(job, writing)), sys.stdout.buffer)
            sys.stdout.buffer.flush()
        return 0


def serve() -> None:
    helping = _HelpingRun(*pickle.load(sys.stdin.buffer))
    helping.call(helping)  # an instrument cannot be pickled, so its command builds it again
