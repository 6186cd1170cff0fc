"""The formulas in the laws that the provers cite, so that a typeset proof shows no code."""

from __future__ import annotations

import re

from catprob.equations.quotes import Quote
from catprob.equations.wording import Phrase

_FORMULAS = {
    "d(0, -)": r"d_{\mathbf{0}}",
    "d(a, r) m(a, s)": r"d_{\varphi}(r)\,m_{\varphi}(s)",
    "f.iterate(M + N) = f.iterate(M) @ f.iterate(N)": (
        r"f^{\circ (M + N)} = f^{\circ M} \circ f^{\circ N}"
    ),
    "acc[K] @ arr[K] = idn": r"\mathit{acc}[K] \circ \mathit{arr}[K] = \mathrm{id}",
    "arr[K] @ acc[K]": r"\mathit{arr}[K] \circ \mathit{acc}[K]",
    "arr[K] @ hg[K]": r"\mathit{arr}[K] \circ \mathit{hg}[K]",
    "arr[L]": r"\mathit{arr}[L]",
    "acc[K + L] = add @ (acc[K] * acc[L])": (
        r"\mathit{acc}[K + L] = (+) \circ (\mathit{acc}[K] \otimes \mathit{acc}[L])"
    ),
    "mn[L] @ DDir = idn": r"\mathit{mn}[L] \circ \mathit{DDir} = \mathrm{id}",
    "DD = hg[L - 1]": r"\mathit{DD} = \mathit{hg}[L - 1]",
    "hg[L] = idn": r"\mathit{hg}[L] = \mathrm{id}",
    "hg[0]": r"\mathit{hg}[0]",
    "M[L](X)": r"\mathcal{M}[L](X)",
    "bn[K] = urn_to_count[K] @ mn[K] @ bias_to_coin": (
        r"\mathit{bn}[K] = \mathit{count}[K] \circ \mathit{mn}[K] \circ \mathit{coin}"
    ),
    "bshg[L, K] = urn_to_count[K] @ shg[K] @ count_to_urn[L]": (
        r"\mathit{bshg}[L, K] = \mathit{count}[K] \circ \mathit{shg}[K] \circ \mathit{urn}[L]"
    ),
}
_CODE = re.compile(f"({'|'.join(map(re.escape, _FORMULAS))})")


def law_phrase(law: str) -> Phrase:
    """The name of a law or a rule, with the formulas in it as quotes."""
    pieces = enumerate(_CODE.split(law))
    return [Quote(text, None, _FORMULAS[text]) if i % 2 else text for i, text in pieces if text]
