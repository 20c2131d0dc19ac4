"""What the lectures' hidden cells check with."""

import json
import os
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from . import DATA

RESULTS_VARIABLE = "BOOK_CHECKED_NUMBERS"  # names the folder where a run collects them


def load(name: str) -> Any:
    """Return the contents of a file of reference data."""
    path = DATA / name
    if path.suffix == ".json":
        return json.loads(path.read_text("utf-8"))
    return np.loadtxt(path) if path.suffix == ".txt" else np.load(path)


def reference(key: str, computed: float) -> None:
    """Fail unless ``computed`` matches the reference number ``key``, and record it."""
    row = load("reference_numbers.json")[key]
    if not abs(computed - row["value"]) <= row["tolerance"]:
        raise AssertionError(
            f"Reference number {key!r} ({row['setting']}): computed {computed}, "
            f"expected {row['value']} to within {row['tolerance']}."
        )
    if folder := os.environ.get(RESULTS_VARIABLE):
        Path(folder, key).write_text(repr(float(computed)), "utf-8")


def quoted(text: str, computed: float) -> None:
    """Fail unless ``computed`` rounds to ``text``, a number as the prose gives it."""
    last_digit = 10.0 ** int(Decimal(text).as_tuple().exponent)
    if not abs(computed - float(text)) <= last_digit / 2:
        raise AssertionError(f"The text says {text}, but the build computed {computed}.")
