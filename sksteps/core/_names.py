"""Names of columns and of people, as arguments and in messages."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

Names = str | Iterable[str]


def as_names(names: Names | None) -> list[Any]:
    """Return none, one or several names as a list, without repeats."""
    if names is None:
        return []
    if not isinstance(names, Iterable):
        raise TypeError(f"Expected a name or a list of names, not {names!r}. For none, pass ().")
    return [names] if isinstance(names, str) else list(dict.fromkeys(names))


def quote_some(values: Iterable[Any], most: int = 5) -> str:
    """Quote the first few distinct values. Numbers stay bare, since 1 and '1' may fail to match."""
    distinct = pd.Series(list(values), dtype=object).drop_duplicates()
    shown = [str(v) if pd.api.types.is_number(v) else repr(str(v)) for v in distinct.iloc[:most]]
    rest = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(shown) + rest
