"""`normal` and `linear`: Gaussian states and channels as users write them."""

from __future__ import annotations

from catprob import Channel
from catprob.extend import channel_of
from catprob.gaussian.gauss import Gaussian, Linear
from catprob.gaussian.reading import read_channel


def normal(mean: object, variance: object) -> Gaussian:
    """A Gaussian state, from two numbers or from a vector and a covariance matrix.

    >>> from catprob.gaussian import normal
    >>> normal(0, 1) * normal("1/2", 4)
    normal([0, '1/2'], [[1, 0], [0, 4]])
    """
    return Gaussian(mean, variance)


def linear(
    A: object,
    offset: object = 0,
    noise: object = 0,
    name: str = "linear",
    *,
    latex: str | None = None,
) -> Channel:
    """The channel that sends x to the Gaussian with mean `A x + offset` and covariance `noise`.

    Each row of A is an output wire, and each column an input wire. A single number as `offset` or
    `noise` applies to every output, and the noise is then independent between them.

    >>> from catprob.gaussian import linear
    >>> linear([[1, -1]], offset=10, noise=2)(3, 1)
    normal(12, 2)
    """
    return channel_of(Linear(read_channel(A, offset, noise), name, latex))
