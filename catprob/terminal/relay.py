"""Doing the work in a copy of this process, so that the terminal stays responsive.

One call of FLINT can take minutes, and Python neither hears Ctrl-C nor draws progress during it.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, contextmanager, suppress
from multiprocessing.connection import Connection

from catprob.terminal.jobs import Show, Work, deaf, outcomes, packed, unpacked
from catprob.terminal.reporting import Entry, Outcome

CAN_RELAY = sys.platform == "linux"
"""Elsewhere a process cannot safely be copied."""

_SECONDS_TO_STOP = 0.5


def _stop_once(*_: object) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    raise KeyboardInterrupt


def _work(
    entries: Sequence[Entry], work: Work, jobs: int, pipe: Connection, other_end: Connection
) -> None:
    """Send the progress as pairs, and the outcomes as bytes."""
    other_end.close()
    sys.stdout = sys.stderr
    sys.warnoptions.append("ignore:resource_tracker")  # it tidies up if this process is killed
    with suppress(KeyboardInterrupt, BrokenPipeError, BrokenExecutor):
        signal.signal(signal.SIGINT, _stop_once)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
        with closing(outcomes(entries, work, jobs, lambda *news: pipe.send(news))) as results:
            for outcome in results:
                pipe.send(packed(outcome))
        signal.signal(signal.SIGINT, signal.SIG_IGN)


def _received(entries: Sequence[Entry], pipe: Connection, show: Show) -> Iterator[Outcome]:
    for entry in entries:
        try:
            while not isinstance(message := pipe.recv(), bytes):
                show(*message)
        except EOFError:
            raise BrokenExecutor from None
        yield unpacked(message, entry)


@contextmanager
def relayed(
    entries: Sequence[Entry], work: Work, jobs: int, show: Show
) -> Iterator[Iterator[Outcome]]:
    """What `outcomes` gives, from a copy of this process. Enter it before any thread starts."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    worker = context.Process(target=_work, args=(entries, work, jobs, theirs, ours))
    try:
        with deaf(), theirs:
            worker.start()
        yield _received(entries, ours, show)
        worker.join()
    finally:
        ours.close()
        if worker.is_alive() and worker.pid is not None:
            try:
                os.kill(worker.pid, signal.SIGINT)
                worker.join(_SECONDS_TO_STOP)
            finally:
                worker.kill()
