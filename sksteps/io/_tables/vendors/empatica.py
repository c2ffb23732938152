"""The ACC.csv of an Empatica E4."""

import re

from ..preamble import FirstRows, Preamble


def profile(top: FirstRows) -> Preamble | None:
    """Recognise the Unix start thrice, the rate thrice, and then 64 counts per g."""
    rows = top.rows
    if top.n_above or len(rows) < 2 or any(row != row[:1] * 3 for row in rows):
        return None
    start = re.fullmatch(r"\d{10}([.,]\d*)?|\d{4}-\d\d-\d\d .*", rows[0][0])
    if not start or not re.fullmatch(r"32([.,]0*)?", rows[1][0]):
        return None
    device = {"make": "Empatica", "model": "E4"}
    stamp = start[0] if "-" not in start[0] else f"{start[0]}Z"
    return Preamble(device, rate=32.0, start=stamp, units=64.0, n_rows_of_numbers=2)
