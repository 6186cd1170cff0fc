"""To NumPy arrays. The way back is `Channel.from_matrix` and `Dist(array, over=X)`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from catprob.algebra.ratio import Ratio, Weight
from catprob.algebra.symbols import Expr
from catprob.channels.channel import Channel, as_channel
from catprob.channels.tabulation import matrix_spaces
from catprob.core.messages import brief
from catprob.errors import WeightError, import_extra
from catprob.reading.weights import publish
from catprob.states.state import State


def as_array(weights: Sequence[Weight], dtype: object) -> Any:
    """A flat array of weights. Only floats may round them."""
    numpy = import_extra("numpy", "numpy")
    try:
        kind = numpy.dtype(dtype).kind
    except TypeError:
        raise WeightError(f"{brief(dtype)} is no dtype of NumPy: give object or float") from None
    for weight in () if kind == "O" else weights:
        if isinstance(weight, Ratio):
            raise WeightError(f"{brief(weight)} is no number: keep dtype=object, or use subs first")
        if kind in "biu" and weight.denominator != 1:
            raise WeightError(f"{brief(weight)} is not whole: give dtype=float, or keep object")
    return numpy.array(list(map(publish, weights)), dtype=dtype)


def to_numpy(subject: Channel | State, dtype: object) -> Any:
    channel = as_channel(subject)
    array = as_array([weight for row in channel.raw_matrix() for weight in row], dtype)
    if isinstance(subject, State):
        return array
    rows, columns = matrix_spaces(channel.term, channel.dom, channel.cod)
    return array.reshape(rows.size, columns.size)


def state_matrix(state: State) -> Expr:
    """The weights of a finite state as a SymPy matrix of one row."""
    return Channel.from_state(state).matrix()
