"""The command: choosing the statements, running them, and handing the results to a report."""

from __future__ import annotations

import sys
import time
from argparse import Namespace
from collections.abc import Mapping, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, redirect_stdout
from pathlib import Path
from types import ModuleType

from catprob.catalog import SOURCES, Bounds
from catprob.catalog.loading import import_catalog, load
from catprob.errors import CatProbError, DomainError
from catprob.report import documents, files
from catprob.report.origin import Provenance, source_hashes
from catprob.terminal.as_json import JsonReport
from catprob.terminal.jobs import Work, outcomes
from catprob.terminal.lines import LineReport
from catprob.terminal.meter import Meter
from catprob.terminal.options import make_parser
from catprob.terminal.relay import CAN_RELAY, relayed
from catprob.terminal.reporting import Entry, Reporter


def _chosen(catalogs: Mapping[str, ModuleType], names: Sequence[str]) -> list[Entry]:
    sources = {name: load(module, name) for name, module in catalogs.items()} or SOURCES
    wanted = [name.lower() for name in names] or [""]
    entries = [
        Entry(source, statement)
        for source, statements in sources.items()
        for statement in statements
        if any(text in f"{statement.name} {statement.place}".lower() for text in wanted)
    ]
    if not entries:
        paths = [name for name in names if name.endswith(".py") or name.startswith("catprob.")]
        advice = f"to run a catalog, write --catalog {paths[0]}" if paths else "see --list"
        raise DomainError(f"no statement matches {list(names)!a}: {advice}")
    return entries


def _report(entries: Sequence[Entry], options: Namespace) -> Reporter:
    common = entries, Bounds(options.colours, options.sizes), options.verbose, options.proofs
    if options.json:
        return JsonReport(*common)
    if not sys.stdout.isatty():
        return LineReport(*common)
    from catprob.terminal.screen import ScreenReport

    return ScreenReport(*common, options=options)


def _run(report: Reporter, jobs: int, suffix: str) -> None:
    start, meter = time.perf_counter(), Meter(len(report.entries))
    report.start()
    work = report.entries, Work(report.bounds, suffix), jobs, meter.show
    try:
        with relayed(*work) if CAN_RELAY and meter.shown else closing(outcomes(*work)) as results:
            while True:
                with meter.running(), redirect_stdout(sys.stderr):
                    outcome = next(results, None)
                if outcome is None:
                    break
                report.add(outcome)
    except (KeyboardInterrupt, BrokenExecutor):
        report.finish(time.perf_counter() - start)
        raise
    report.finish(time.perf_counter() - start)


def _target(options: Namespace) -> Path | None:
    """The file that `--report` names."""
    if options.report is None:
        return None
    if options.list:
        raise DomainError("--list runs nothing, so there is nothing to --report: leave one out")
    return files.writable(options.report, documents.SUFFIXES)


def _write(path: Path, report: Reporter, origin: Provenance) -> None:
    entries = [documents.Documented(o.source, o.result, o.written) for o in report.outcomes]
    files.write(path, documents.report(path.suffix, entries, origin))
    sys.stdout.flush()
    print(f"The report is in {path}.", file=sys.stderr)


def execute(argv: Sequence[str] | None) -> int:
    """Run the command, and return its exit status."""
    parser = make_parser()
    arguments = list(sys.argv[1:] if argv is None else argv)
    options = parser.parse_intermixed_args(arguments)
    try:
        target = _target(options)
        with redirect_stdout(sys.stderr):  # what a catalog prints must not land inside the report
            catalogs = {name: import_catalog(name) for name in options.catalog}
            entries = _chosen(catalogs, options.names)
    except CatProbError as error:
        parser.exit(2, f"{parser.prog}: error: {error}\n")
    report = _report(entries, options)
    if options.list:
        report.list_entries()
        return 0
    # The files are read now, since their author may edit them during a long run.
    hashes = source_hashes(catalogs.values(), (e.statement for e in entries)) if target else []
    try:
        _run(report, options.jobs, target.suffix if target else "")
        if target:
            _write(target, report, Provenance(list(catalogs), arguments, report.bounds, hashes))
    except DomainError as error:
        parser.exit(2, f"{parser.prog}: error: {error}\n")
    except BrokenExecutor:
        advice = "it may have run out of memory. Try smaller bounds, or fewer --jobs"
        parser.exit(1, f"{parser.prog}: error: one of the processes ended abruptly: {advice}\n")
    return int(report.counts()["FAILED"] > 0)
