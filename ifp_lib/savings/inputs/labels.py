"""Matching income states by label, for pandas objects, without importing pandas."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import _checks as check
from ..._checks import Array

Labels = tuple[Any, ...]


@dataclass(frozen=True)
class Labelled:
    """An array whose every axis has the same labels. It carries them through ``replace``."""

    values: Array
    index: Labels

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype=dtype)


def with_labels(values: Array | float, labels: Labels | None) -> Any:
    return values if labels is None or isinstance(values, float) else Labelled(values, labels)


def state_labels(*inputs: Any) -> Labels | None:
    """Return the labels of the income states, in the order of the first axis that has any."""
    axes = [axis for x in inputs for axis in _axes(x).values()]
    for axis in axes:
        if not _is_default(axis):
            labels = _labels(axis)
            numbering = tuple(range(len(labels)))
            # Shuffled row numbers are still row numbers, so a default axis can lead them.
            return numbering if _is_default(axes[0]) and {*labels} == {*numbering} else labels
    return None


def in_order(name: str, x: Any, labels: Labels | None) -> Any:
    """Return ``x`` with its labelled axes in the order of ``labels``, and the rest as they are."""
    axes = _axes(x)
    if labels is None or not axes:
        return x
    values = check.array(name, x)
    for position, axis in axes.items():
        own = _labels(axis)
        if _is_default(axis) and {*own} != {*labels}:
            continue
        if len({*own}) < len(own):
            raise ValueError(f"{name} repeats a label in {list(own)}. Give each state its own.")
        if {*own} != {*labels}:
            raise ValueError(
                f"{name} has the labels {list(own)}, but the income states are {list(labels)}. "
                f"Use the same labels throughout, or pass np.asarray({name}) to match by position."
            )
        values = values.take([own.index(label) for label in labels], axis=position)
    return values


def _axes(x: Any) -> dict[int, Any]:
    """Return the pandas index of each axis of ``x`` that runs over several states."""
    if isinstance(x, Labelled):
        return dict.fromkeys(range(x.values.ndim), x.index)
    return {k: axis for k, axis in enumerate(getattr(x, "axes", ())) if len(axis) > 1}


def _is_default(axis: Any) -> bool:
    """Say whether this is the 0, 1, 2, ... that pandas supplies in the absence of labels."""
    return getattr(axis, "start", None) == 0 and axis.step == 1


def _labels(axis: Any) -> Labels:
    """A CSV file gives the same label as a number on a row and as text on a column."""
    return tuple(_as_number(label) if isinstance(label, str) else label for label in axis)


def _as_number(text: str) -> Any:
    try:
        return float(text) if any(map(str.isdigit, text)) else text
    except ValueError:
        return text
