"""The public names."""

import catprob.laws as laws
from catprob._limits import limits
from catprob.channels.channel import Channel
from catprob.channels.mixtures import mixture
from catprob.channels.structure import copy, diagram, discard, idn, pair, point, swap
from catprob.channels.update_rules import jeffrey, observe, pearl
from catprob.core.monad import Monad
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.objects import objects
from catprob.core.spaces.sizes import sizes
from catprob.core.spaces.space import I, Space
from catprob.equations.checking import Equation, check
from catprob.equations.properties import (
    is_deterministic,
    is_exchangeable,
    is_independent,
    is_nonnegative,
)
from catprob.equations.solution import Certificate, Solution
from catprob.equations.suites import equation_tests
from catprob.equations.verdict import Counterexample, Verdict
from catprob.errors import (
    CatProbError,
    CatProbWarning,
    DomainError,
    GenericError,
    MissingExtraError,
    NoDaggerError,
    NotFullError,
    NumberTextError,
    ParseError,
    SpaceError,
    SymbolicError,
    TooLargeError,
    UndecidableError,
    UndefinedError,
    WeightError,
    ZeroEvidenceError,
)
from catprob.interop.diagrams import from_discopy
from catprob.probability.monads import SG, D, G, S
from catprob.probability.powerset import NonEmptyPowerset
from catprob.probability.subdistribution import SubDist, Subdistribution
from catprob.proofs.proof import Proof
from catprob.proofs.proving import prove
from catprob.states.dist import Dist, SignedDist
from catprob.states.even_urns import one, zero
from catprob.states.interval import Interval
from catprob.states.measures.dirichlet_laws import dirichlet
from catprob.states.measures.measure import Measure, uniform
from catprob.states.measures.polynomial import Polynomial
from catprob.states.multiset import Multiset, multichoose
from catprob.states.predicates import Predicate
from catprob.states.state import State
from catprob.urns.basis import dual_basis, dual_basis_by_inversion, fs_matrix, multinomial_basis
from catprob.urns.bivariate import (
    bernstein,
    bernstein_matrix,
    bias_to_coin,
    bn,
    bshg,
    coin_to_bias,
    count_to_urn,
    dual_bernstein,
    gram_matrix,
    urn_to_count,
)
from catprob.urns.dirichlet import DDir, Dir, dmn, dual_dirichlet, shg, uf
from catprob.urns.draws import DA, DD, add, add_ones, flrn, hg, mn, pol, sam
from catprob.urns.functors import M
from catprob.urns.monad_maps import dirac, flatten, mix, outer
from catprob.urns.sequences import acc, arr, iid, mzip, pml

__all__ = [  # noqa: RUF022 (by topic)
    # spaces
    "Space", "Fin", "I", "M", "Interval", "sizes", "objects",
    # values
    "Multiset", "State", "Dist", "SignedDist", "Measure", "Polynomial",
    "one", "zero", "uniform", "dirichlet", "multichoose",
    # monads
    "Monad", "D", "S", "G", "SG", "NonEmptyPowerset", "Subdistribution", "SubDist",
    # channels
    "Channel", "diagram", "idn", "copy", "swap", "discard", "pair", "point", "uf", "mixture",
    "dirac", "mix", "outer", "flatten",
    # urns
    "flrn", "sam", "mn", "hg", "pol", "DD", "DA", "add", "add_ones",
    "Dir", "DDir", "dual_dirichlet", "shg", "dmn", "acc", "arr", "iid", "pml", "mzip",
    # bases
    "multinomial_basis", "dual_basis", "dual_basis_by_inversion", "fs_matrix",
    # two colours
    "bn", "bshg", "bias_to_coin", "coin_to_bias", "count_to_urn", "urn_to_count",
    "bernstein", "dual_bernstein", "bernstein_matrix", "gram_matrix",
    # reasoning
    "Predicate", "pearl", "jeffrey", "observe",
    # equations
    "check", "prove", "Proof", "Equation", "Verdict", "Counterexample", "equation_tests", "laws",
    "Solution", "Certificate",
    "is_deterministic", "is_exchangeable", "is_independent", "is_nonnegative",
    # other libraries
    "from_discopy",
    # errors and limits
    "CatProbError", "SpaceError", "WeightError", "DomainError", "ParseError", "ZeroEvidenceError",
    "NoDaggerError", "UndecidableError", "TooLargeError", "MissingExtraError", "NotFullError",
    "GenericError", "NumberTextError", "SymbolicError", "UndefinedError", "CatProbWarning",
    "limits",
]  # fmt: skip
