"""The one way up through the layers.

A folder imports only the folders below it. But `state.update(p)`, `f == g` and `f.to_svg()` are
methods of low classes whose work belongs higher up. They call it as `_above.output.to_svg(...)`.
This table lists the modules that are reached in that way, and each is imported on first use.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

FOLDERS = {
    "channel": "channels",
    "structure": "channels",
    "functors": "urns",
    "information": "reasoning",
    "observation": "reasoning",
    "predicates": "reasoning",
    "sampling": "reasoning",
    "statistics": "reasoning",
    "updates": "reasoning",
    "checking": "equations",
    "properties": "equations",
    "proving": "proofs",
    "latex": "render",
    "output": "render",
    "plots": "render",
    "arrays": "interop",
    "diagrams": "interop",
    "frames": "interop",
}

if TYPE_CHECKING:
    from catprob.channels import channel as channel
    from catprob.channels import structure as structure
    from catprob.equations import checking as checking
    from catprob.equations import properties as properties
    from catprob.interop import arrays as arrays
    from catprob.interop import diagrams as diagrams
    from catprob.interop import frames as frames
    from catprob.proofs import proving as proving
    from catprob.reasoning import information as information
    from catprob.reasoning import observation as observation
    from catprob.reasoning import predicates as predicates
    from catprob.reasoning import sampling as sampling
    from catprob.reasoning import statistics as statistics
    from catprob.reasoning import updates as updates
    from catprob.render import latex as latex
    from catprob.render import output as output
    from catprob.render import plots as plots
    from catprob.urns import functors as functors
else:

    def __getattr__(name: str) -> ModuleType:
        if name not in FOLDERS:
            raise AttributeError(name)
        module = importlib.import_module(f"catprob.{FOLDERS[name]}.{name}")
        return globals().setdefault(name, module)
