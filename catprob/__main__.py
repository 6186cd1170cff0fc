"""`python -m catprob`: check the catalog, and print one line a statement."""

from __future__ import annotations

import argparse
import multiprocessing
import os
import re
import signal
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial

from tqdm import tqdm

from catprob.catalog import STATEMENTS, Bounds, Result, Statement, verify
from catprob.catalog.runner import verify_parcel
from catprob.equations.running import Parcel


def _span(least: int, text: str) -> range:
    found = re.fullmatch(r"(?:([0-9]+)(?:\.\.|-))?([0-9]+)", text)
    numbers = range(int(found[1] or least), int(found[2]) + 1) if found else range(0)
    if not numbers or numbers.start < least:
        raise argparse.ArgumentTypeError(f"{text!a} is no bound: give N or A..B, from {least} up")
    return numbers


def _parser() -> argparse.ArgumentParser:
    default = Bounds()
    parser = argparse.ArgumentParser(
        prog="python -m catprob",
        description="Check the catalog of published statements, exactly. "
        "The exit status is 1 if one does not come out as expected.",
    )
    parser.add_argument(
        "names", nargs="*", help="keep statements whose name or place has this text"
    )
    parser.add_argument(
        "--colours",
        "--colors",
        type=partial(_span, 1),
        default=default.colours,
        metavar="[A..]B",
        help="numbers of colours (default: 1..3)",
    )
    parser.add_argument(
        "--sizes",
        type=partial(_span, 0),
        default=default.sizes,
        metavar="[A..]B",
        help="sizes of urns and draws (default: 0..4)",
    )
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="processes (default: 1)")
    parser.add_argument("--list", action="store_true", help="list the statements without checking")
    return parser


@contextmanager
def _results(chosen: Sequence[Statement], bounds: Bounds, jobs: int) -> Iterator[Iterator[Result]]:
    """The results in order. The processes share out the statements or, if few, their domains."""
    if jobs == 1:
        yield (verify(statement, bounds) for statement in chosen)
        return
    context, deaf = multiprocessing.get_context("spawn"), (signal.SIGINT, signal.SIG_IGN)
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, context, initializer=signal.signal, initargs=deaf)
    try:
        if len(chosen) < 2 * jobs:
            yield (verify(statement, bounds, pool) for statement in chosen)
        else:
            tasks = [pool.submit(verify_parcel, Parcel(entry), bounds) for entry in chosen]
            yield (task.result().content for task in tasks)
    except BaseException:  # Ctrl-C does not wait for the work in hand
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown()


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(argv)
    if options.jobs < 1:
        parser.error(f"--jobs {options.jobs} is no number of processes: give 1 or more")
    wanted = [name.lower() for name in options.names] or [""]
    chosen = [s for s in STATEMENTS if any(w in f"{s.name} {s.place}".lower() for w in wanted)]
    if not chosen:
        parser.error(f"no statement matches {options.names!a}: see --list")
    if options.list:
        for statement in chosen:
            print(f"{statement.name:<28} {statement.place:<22} {statement.text}")
        return 0
    start, cases = time.perf_counter(), 0
    counts: Counter[str] = Counter()
    with (
        _results(chosen, Bounds(options.colours, options.sizes), options.jobs) as results,
        tqdm(results, total=len(chosen), unit=" statements", leave=False, disable=None) as bar,
    ):
        for result in bar:
            bar.write(str(result))
            counts[result.status] += 1
            cases += result.cases
    print(
        f"\n{counts['holds']} hold, {counts['refuted']} refuted as expected, {counts['skipped']} "
        f"skipped, {counts['FAILED']} failed ({cases:,} cases, {time.perf_counter() - start:.1f} s)"
    )
    return int(counts["FAILED"] > 0)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
