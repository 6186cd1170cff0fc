"""The way up through the layers, for the methods that show or export a value.

A folder imports only the folders below it. But `X.to_latex()`, `f.to_svg()` and `state.to_pandas()`
are methods of low classes whose work belongs to `render`, `interop` and `report`. They call it as
`_above.output.to_svg(...)`. Each module in this table is imported on first use.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

FOLDERS = {
    "latex": "render",
    "output": "render",
    "plots": "render",
    "arrays": "interop",
    "diagrams": "interop",
    "frames": "interop",
    "saving": "report",
}

if TYPE_CHECKING:
    from catprob.interop import arrays as arrays
    from catprob.interop import diagrams as diagrams
    from catprob.interop import frames as frames
    from catprob.render import latex as latex
    from catprob.render import output as output
    from catprob.render import plots as plots
    from catprob.report import saving as saving
else:

    def __getattr__(name: str) -> ModuleType:
        if name not in FOLDERS:
            raise AttributeError(name)
        module = importlib.import_module(f"catprob.{FOLDERS[name]}.{name}")
        return globals().setdefault(name, module)
