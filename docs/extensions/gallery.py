"""Runs the code of gallery.md, and shows each picture above the block that saved it."""

import contextlib
import os
import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

_HEADING_OR_CODE = re.compile(
    r"^#+ (?P<heading>[^\n]*)|^```python\n(?P<code>.*?)^```", re.DOTALL | re.MULTILINE
)


def _add_pictures(app: Sphinx, page: str, source: list[str]) -> None:
    if page != "gallery":
        return
    folder = Path(app.doctreedir, "gallery")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    names: dict[str, object] = {"__name__": "gallery"}
    heading = ""

    def with_pictures(part: re.Match[str]) -> str:
        nonlocal heading
        if part["heading"]:
            heading = part["heading"]
            return part[0]
        before = set(folder.iterdir())
        with contextlib.chdir(folder):
            exec(part["code"], names)
        saved = sorted(set(folder.iterdir()) - before)
        paths = (Path(os.path.relpath(file, app.srcdir)).as_posix() for file in saved)
        return "".join(f"![{heading}](<{path}>)\n\n" for path in paths) + part[0]

    source[0] = _HEADING_OR_CODE.sub(with_pictures, source[0])


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_pictures)
