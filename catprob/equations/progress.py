"""The progress bar of a check. Rich draws it, and is imported only when a bar appears."""

from __future__ import annotations

import sys
import time
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

_PATIENCE = 2.0
"""After so many seconds, a check on a terminal shows a progress bar without being asked."""
_SECONDS_BETWEEN_FRAMES = 0.1


def _on_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # there is no stream, or it is closed
        return False


class CheckProgress:
    """A bar that appears at once and stays if it was `asked` for, and else while a check is slow.

    It writes to standard error. Rich's live display is not used, since that needs ipywidgets in a
    notebook, and shows nothing in a log until the end. Each frame overwrites the line instead.
    """

    def __init__(self, total: int, asked: bool) -> None:
        self.total, self.asked, self.on_terminal = total, asked, _on_terminal()
        self._done, self._width = 0, 0
        self._next_frame = time.monotonic() + (0 if asked else _PATIENCE)
        self._bar = _new_bar(total) if asked else None
        self.show(0)

    def show(self, done: int) -> None:
        """Say how many inputs are done."""
        self._done = done
        wanted = self.asked or (self.on_terminal and done < self.total)
        if wanted and time.monotonic() >= self._next_frame:
            self._draw()

    def _draw(self) -> None:
        bar = self._bar = self._bar or _new_bar(self.total)
        bar.update(bar.task_ids[0], completed=self._done)
        with bar.console.capture() as frame:
            bar.console.print(bar.get_renderable())
        line = frame.get().rstrip("\n")
        print(f"\r{line}", end="", file=sys.stderr, flush=True)
        self._width = bar.console.width
        self._next_frame = time.monotonic() + _SECONDS_BETWEEN_FRAMES

    def close(self) -> None:
        """Leave the last frame if the bar was asked for, and else leave nothing."""
        if self.asked:
            self._draw()
            print(file=sys.stderr)
        elif self._width:
            print(f"\r{' ' * (self._width - 1)}\r", end="", file=sys.stderr, flush=True)


def _new_bar(total: int) -> Progress:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        "check",
        progress.BarColumn(30),
        progress.MofNCompleteColumn(),
        "inputs",
        progress.TimeRemainingColumn(elapsed_when_finished=True),
        console=Console(stderr=True, force_jupyter=False),
    )
    bar.add_task("check", total=total)
    return bar
