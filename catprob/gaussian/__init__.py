"""The category Gauss of affine maps with Gaussian noise, in exact arithmetic.

The package uses only the public names of catprob, so it also serves as a model for your own.

>>> from catprob.gaussian import linear, normal
>>> linear([[1]], noise=25).dagger(normal(50, 100))(40)
normal(42, 20)
"""

from catprob.gaussian.conditions import equate
from catprob.gaussian.constructors import linear, normal
from catprob.gaussian.gauss import Gaussian, R
from catprob.gaussian.gauss_catalog import STATEMENTS

__all__ = ["STATEMENTS", "Gaussian", "R", "equate", "linear", "normal"]
