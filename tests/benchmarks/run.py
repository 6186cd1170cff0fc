"""Time catprob beside its peers: `python tests/benchmarks/run.py [NAME ...]`.

Every measurement is the first call in a fresh process, so no cache helps. The exit status is 1 if
two answers disagree. `--write` puts the headline rows into docs/performance.md, and the others into
docs/benchmark.md.
"""

import argparse
import compileall
import importlib.util
import math
import os
import pickle
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"
HEAD = "| Row | Work | Size | s | MB | Peer | s | MB | Ratio | Answers | Target |"
HEADLINES = {"overdraw", "hg", "theorem-13", "munin2", "tracker", "population", "garbling"}


def all_rows():
    """Each file rows_*.py beside this one lists `ROWS`, which are made of `work.Row`."""
    files = sorted(Path(__file__).parent.glob("rows_*.py"))
    return [row for path in files for row in importlib.import_module(path.stem).ROWS]


def measure_here(name, who, index, path):
    row = next(row for row in all_rows() if row.name == name)
    side = getattr(row, who)(row.sizes[int(index)])
    print("ready", flush=True)
    start = time.process_time()
    result = side.work()
    seconds = time.process_time() - start
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, ru_maxrss starts from the parent's
        peak = int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    Path(path).write_bytes(pickle.dumps((seconds, peak, side.answer(result))))


def measure(row, who, index, options):
    """The median seconds, the peak MB and the answer; or None if the cap is reached."""
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "result")
        command = [sys.executable, __file__, "--measure", row.name, who, str(index), str(path)]
        while len(runs) < options.repeat and sum(run[0] for run in runs) < 5:
            with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
                child.stdout.readline()
                try:
                    code = child.wait(options.cap if row.peer_name == "Lea" else None)
                except subprocess.TimeoutExpired:
                    child.kill()
                    return None
            if code:
                sys.exit(
                    f"{row.name} ({who}) failed; are the peers installed? pip install '.[bench]'"
                )
            runs.append(pickle.loads(path.read_bytes()))
    return statistics.median(run[0] for run in runs), max(run[1] for run in runs), runs[0][2]


def agree(ours, theirs, exact):
    if exact:
        return ours == theirs and ours is not False
    return ours.keys() == theirs.keys() and all(math.isclose(ours[k], theirs[k]) for k in ours)


def size_text(size):
    return "" if size is None else str(size).replace("'", "")


def ratio_text(ratio, form):
    """The peer's time over ours, in words."""
    return f"{ratio:{form}} faster" if ratio >= 1 else f"{1 / ratio:{form}} slower"


def report(row, index, options):
    """The cells of one line, and the peer's time over ours if there is a peer."""
    ours = measure(row, "ours", index, options)
    cells = [row.title, size_text(row.sizes[index]), f"{ours[0]:.4f}", f"{ours[1]:.0f}"]
    if row.peer is None or index > 1:
        return [*cells, "", "", "", "", ""], None
    peer = measure(row, "peer", index, options)
    ratio, bound = (peer[0] if peer else options.cap) / ours[0], "" if peer else "> "
    same = peer is None or agree(ours[2], peer[2], row.exact)
    timing = [f"{peer[0]:.4f}", f"{peer[1]:.0f}"] if peer else [f"> {options.cap}", ""]
    answers = "DIFFER" if not same else "" if not peer or ours[2] is None else "agree"
    return [
        *cells,
        row.peer_name,
        *timing,
        bound + ratio_text(ratio, ".1f" if 1 / 20 < ratio < 20 else ".0f"),
        answers,
    ], ratio


def line_of(row, index, options):
    """One line of the table. Only the first size of a row has its name and its target."""
    (title, *cells), ratio = report(row, index, options)
    target = ""
    if row.target and ratio and not index:
        target = f"{ratio_text(row.target, 'g')}, {'met' if ratio >= row.target else 'missed'}"
    names = ["", ""] if index else [f"`{row.name}`", title]
    return "| " + " | ".join([*names, *cells, target]) + " |"


def write_table(path, lines):
    table, page = "\n".join(lines) + "\n", path.read_text(encoding="utf-8")
    page = re.sub(r"(?m)^\| Row \| Work .*\n(\|.*\n)*", lambda _: table, page, count=1)
    path.write_text(page, encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the rows to run; by default, all")
    parser.add_argument("--networks", help="a folder of BIF files; by default they are generated")
    parser.add_argument("--repeat", type=int, default=5, help="processes to take the median of")
    parser.add_argument("--cap", type=int, default=20, help="seconds after which Lea is stopped")
    parser.add_argument("--write", action="store_true", help="update the tables of the manual")
    parser.add_argument("--measure", nargs=4, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        return measure_here(*options.measure)
    if options.networks:
        os.environ["CATPROB_NETWORKS"] = options.networks  # the measuring processes read it too
    rows = all_rows()
    names = [row.name for row in rows]
    if unknown := set(options.names) - set(names):
        parser.error(f"no row is called {sorted(unknown)}: choose from {', '.join(names)}")
    if options.write and options.names:
        parser.error("--write replaces the whole table, so name no rows with it")
    # An installed package has its bytecode, as the peers do; a checkout may not.
    compileall.compile_dir(Path(importlib.util.find_spec("catprob").origin).parent, quiet=1)
    head = [HEAD, "|---" * (HEAD.count("|") - 1) + "|"]
    pages = {"performance.md": list(head), "benchmark.md": list(head)}
    print(*head, sep="\n")
    for row in rows:
        lines = pages["performance.md" if row.name in HEADLINES else "benchmark.md"]
        for index in range(len(row.sizes)) if row.name in (options.names or [row.name]) else ():
            lines.append(line_of(row, index, options))
            print(lines[-1], flush=True)
    for name, lines in pages.items() if options.write else ():
        write_table(DOCS / name, lines)
    return int(any("| DIFFER |" in line for lines in pages.values() for line in lines))


if __name__ == "__main__":
    sys.exit(main())
