"""Puts the report of the built-in catalog into the site, as report.html.

Running the catalog is the slowest part of a build. `-D report=FILE` takes a report that exists.
"""

import shutil
import subprocess
import sys

from sphinx.application import Sphinx


def _add_report(app: Sphinx, error: Exception | None) -> None:
    if error is not None:
        return
    if app.config.report:
        shutil.copyfile(app.config.report, app.outdir / "report.html")
    else:
        command = [sys.executable, "-m", "catprob", "--report", "report.html"]
        subprocess.run(command, cwd=app.outdir, check=True)


def setup(app: Sphinx) -> None:
    app.add_config_value("report", "", "")
    app.connect("build-finished", _add_report)
