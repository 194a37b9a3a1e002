"""What a finished instance remembers of how its params got their values. It is small, and holds none of the data."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Tally:
    """How many entries of a param each layer gave. The others are missing."""

    from_settings: int = 0
    """By settings of single entries, such as `demand[P1,2]=40`."""
    from_supply: int = 0
    from_formula: int = 0


def settings_as_text(params: Mapping[str, Any]) -> dict[str, str | None]:
    """The value of each `--set` as it was typed. From Python it may be a whole table, for which this has None."""
    return {str(name): _as_text(value) for name, value in params.items()}


def _as_text(value: object) -> str | None:
    if np.isscalar(value) or isinstance(value, datetime.date):
        with suppress(ValueError):  # Python refuses to write an integer of thousands of digits
            return str(value)
    return None
