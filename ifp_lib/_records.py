"""Immutable records: the base of every model and result."""

from dataclasses import FrozenInstanceError
from typing import Any, Self

import numpy as np


class Record:
    """An object whose attributes and arrays are read-only, also after pickling."""

    def __init__(self, **fields: Any) -> None:
        self.__setstate__(fields)

    def __setstate__(self, fields: dict[str, Any]) -> None:
        for value in fields.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(fields)

    def __setattr__(self, name: str, value: object = None) -> None:
        hint = f" Use .replace({name}=...) for a changed copy." if isinstance(self, Model) else ""
        raise FrozenInstanceError(f"A {type(self).__name__} is immutable.{hint}")

    __delattr__ = __setattr__


class Model(Record):
    """A record that remembers the arguments that made it."""

    _arguments: dict[str, Any]

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some arguments changed, checked like a new model."""
        unknown = sorted(changes.keys() - self._arguments.keys())
        if unknown:
            raise ValueError(
                f"{unknown[0]} is not an argument of {type(self).__name__}. "
                f"Choose from {', '.join(self._arguments)}."
            )
        return type(self)(**self._arguments | changes)


class Default(float):
    """A default value that can be told from the same number passed on purpose."""
