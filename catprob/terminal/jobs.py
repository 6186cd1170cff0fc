"""Verifying the chosen statements, in this process or in several."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor, Future, InvalidStateError, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple, TypeVar

import attrs

from catprob.catalog import Bounds, Result, verify
from catprob.catalog.runner import Progress
from catprob.equations.remote import RemoteTask, dumps
from catprob.report import documents
from catprob.terminal.reporting import Entry, Outcome

T = TypeVar("T")
Show = Callable[[int, str], None]
"""It is told how many statements are done, and what is in hand."""


def _end_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr  # what a statement prints must not land inside the report
    threading.Thread(target=_end_with_parent, daemon=True).start()


@contextmanager
def deaf() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends. A process that starts inside it inherits this."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _fail_unless_done(future: Future[Any], exception: BaseException | None) -> None:
    with suppress(InvalidStateError):
        Future.set_exception(future, exception)


class _Pool(ProcessPoolExecutor):
    """Processes that do not hear Ctrl-C, even while they start. Their parent ends them."""

    def __init__(self, jobs: int) -> None:
        self._others = set(multiprocessing.active_children())
        super().__init__(jobs, multiprocessing.get_context("spawn"), _start_worker)

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        with deaf():  # a process is started here if one is needed
            future = super().submit(fn, *args, **kwargs)
        # Python 3.11 prints a traceback if it ends a process while a cancelled task is queued.
        future.set_exception = partial(_fail_unless_done, future)  # type: ignore[method-assign]
        return future

    def abandon(self) -> None:
        """End the processes without waiting for the work in hand."""
        for worker in set(multiprocessing.active_children()) - self._others:
            worker.terminate()


class Work(NamedTuple):
    """What is to be done with each statement. `suffix` is that of the report's file, if any."""

    bounds: Bounds
    suffix: str = ""


def _outcome(
    entry: Entry,
    work: Work,
    code: str,
    pool: Executor | None = None,
    progress: Progress | None = None,
) -> Outcome:
    start = time.perf_counter()
    result = verify(entry.statement, work.bounds, pool, progress=progress)
    seconds = time.perf_counter() - start
    written = documents.entry(work.suffix, result, work.bounds, code) if work.suffix else ""
    return Outcome(entry.source, result, seconds, written)


def packed(outcome: Outcome) -> bytes:
    """An outcome for another process, without the statement, which that process has already."""
    fields = attrs.asdict(outcome.result, recurse=False)
    del fields["statement"]
    try:
        return dumps((fields, outcome.seconds, outcome.written))
    except (pickle.PicklingError, TypeError):  # the detail still has the counterexample as text
        fields |= {"counterexample": None, "checked": ()}
        return dumps((fields, outcome.seconds, outcome.written))


def unpacked(data: bytes, entry: Entry) -> Outcome:
    """The outcome of this entry, as `packed` wrote it."""
    fields, seconds, written = pickle.loads(data)
    return Outcome(entry.source, Result(entry.statement, **fields), seconds, written)


def _task(entry: Entry, work: Work, code: str) -> bytes:
    return packed(_outcome(entry, work, code))


def outcomes(entries: Sequence[Entry], work: Work, jobs: int, show: Show) -> Generator[Outcome]:
    """The outcomes in order. The processes share out the statements or, if few, their domains."""

    def announce(done: int, step: str) -> None:
        show(done, f"{entries[done].statement.name}  {step}")

    # A function that is sent to another process no longer knows its file.
    codes = [entry.statement.code() if work.suffix else "" for entry in entries]
    pool = _Pool(jobs) if jobs > 1 else None
    try:
        if pool is None or len(entries) < 2 * jobs:
            for done, entry in enumerate(entries):
                yield _outcome(entry, work, codes[done], pool, partial(announce, done))
        else:
            tasks = [
                RemoteTask(pool, partial(_task, entry, work, code))
                for entry, code in zip(entries, codes, strict=True)
            ]
            for done, task in enumerate(tasks):
                announce(done, "")
                yield unpacked(task.result(), entries[done])
    except BaseException:
        if pool is not None:
            pool.abandon()
        raise
    finally:
        if pool is not None:
            pool.shutdown()
