"""Notice a second header among the samples, as where two exports were pasted into one file."""

import re

import numpy as np

from .._common.errors import ReadError
from .column_names import find_triples
from .profile import stated_rate
from .table import Table

_START = re.compile(r"^\W*(recording[ _])?start.*\d\d?[:/.-]\d", re.IGNORECASE)
_MOST_LINES_READ = 200  # in a batch


class LaterHeaders:
    """Refuses a table in which a later header says something else than the first."""

    def __init__(self, table: Table, axes: list[int], *, has_dates: bool) -> None:
        self._table, self._axes, self._has_dates = table, axes, has_dates
        self._found = ""

    def check(self, is_wordy: np.ndarray, values: tuple[np.ndarray, ...]) -> None:
        """Look at the rows of the latest batch that hold words rather than samples."""
        if not self._has_dates and self._table.profile.n_rows_of_numbers:
            is_wordy = is_wordy | (values[0] > 1e9)  # its header is a Unix time
        rows, first = np.flatnonzero(is_wordy)[:_MOST_LINES_READ], 0
        for row, (place, cells) in zip(rows, self._table.as_written(rows), strict=True):
            if not self._found and self._is_news(cells):
                text = " ".join(filter(None, cells))[:60]
                self._found, first = f"{place} has {text!r}", row
        # With no samples after it, it is only a footer.
        if self._found and (np.isfinite(values[0]) & ~is_wordy)[first:].any():
            raise ReadError(
                f"The file has a second header ({self._found}), so it holds several exports. Save "
                "each as a file of its own in one folder, and count that with the join option."
            )

    def _is_news(self, cells: list[str]) -> bool:
        triples = list(find_triples(cells).values())
        is_named = self._axes[:3] in find_triples(self._table.names).values()
        if triples and is_named and self._axes[:3] not in triples:
            return True
        if self._has_dates:
            return False
        text, profile = " ".join(cells), self._table.profile
        is_unix_time = profile.n_rows_of_numbers and re.match(r"\d{10}|\d{4}-\d\d-", text)
        return bool(is_unix_time or _START.match(text)) or stated_rate(text) not in (
            None,
            profile.rate,
        )
