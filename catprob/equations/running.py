"""Spreading the inputs of a check over batches, an executor and a progress bar."""

from __future__ import annotations

import itertools
import time
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any

import attrs

from catprob.core.box import Args
from catprob.core.caches import one_call
from catprob.equations.judging import Finding, Judge
from catprob.equations.progress import CheckProgress
from catprob.equations.remote import RemoteTask

if TYPE_CHECKING:
    from concurrent.futures import Executor

_FIRST_BATCH, _LARGEST_BATCH, _BATCH_ENTRIES = 2, 1000, 200_000
_TASKS_WANTED, _TASKS_AHEAD = 16, 64
_MOST_TASKS = 256
"""Each task carries the whole claim, and computes anew the rows that it needs."""
_BATCH_SECONDS = 0.5
"""While someone may be watching, batches are sized to take about this long."""


def _in_turn(judge: Judge, inputs: Iterator[Args], progress: CheckProgress) -> Generator[Finding]:
    """A small batch first, to fail early and learn the size of a row; then large ones."""
    size = _FIRST_BATCH
    largest = max(1, min(progress.total // 50, 50)) if progress.asked else _LARGEST_BATCH
    while batch := list(itertools.islice(inputs, size)):
        start = time.monotonic()
        finding = judge(batch)
        seconds = time.monotonic() - start
        yield finding
        size = min(largest, _BATCH_ENTRIES * len(batch) // (finding.entries + 1))
        if progress.on_terminal and seconds:
            size = min(size, int(_BATCH_SECONDS * len(batch) / seconds))
        size = max(1, size)


def _spread(
    judge: Judge, inputs: Iterator[Args], count: int, executor: Executor
) -> Generator[Finding]:
    """Findings in the order of the inputs, whatever order the workers finish in."""
    size = max(1, min(count // _TASKS_WANTED, _LARGEST_BATCH // 10), count // _MOST_TASKS)
    ahead: deque[RemoteTask[Finding]] = deque()
    try:
        while True:
            while len(ahead) < _TASKS_AHEAD and (batch := list(itertools.islice(inputs, size))):
                ahead.append(RemoteTask(executor, partial(judge, batch)))
            if not ahead:
                return
            yield ahead[0].result()
            ahead.popleft()
    finally:
        for task in ahead:
            task.cancel()


def run(
    judge: Judge, inputs: Iterable[Args], count: int, progress: bool, executor: Executor | None
) -> Finding:
    """Judge the inputs in order, up to the first counterexample."""
    cases, interior = 0, False
    assumed: set[Any] = set()
    with closing(CheckProgress(count, progress)) as bar:
        if executor is None:
            findings = _in_turn(judge, iter(inputs), bar)
        else:
            findings = _spread(judge, iter(inputs), count, executor)
        with closing(findings), one_call():
            for finding in findings:
                cases += finding.cases
                if finding.counterexample is not None:
                    return attrs.evolve(finding, cases=cases)
                assumed.update(finding.assumptions)
                interior |= finding.interior_only
                bar.show(cases)
    return Finding(cases, None, 0, tuple(sorted(assumed, key=str)), interior)
