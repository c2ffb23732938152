"""The ACC.csv of an Empatica E4."""

import re

from ..profile import FirstRows, Profile


def profile(top: FirstRows) -> Profile | None:
    """Recognise the start in UTC thrice, the rate thrice, and then 64 counts per g."""
    rows = [[cell for cell in row if cell] for row in top.rows[:6] if any(row)][:2]
    if len(rows) < 2 or any(row != row[:1] * 3 for row in rows):
        return None
    start = re.fullmatch(r"\d{10}([.,]\d*)?|(\d{4}-\d\d-\d\d[ T][\d:.]+)", rows[0][0])
    if not start or not re.fullmatch(r"32([.,]0*)?", rows[1][0]):
        return None
    last = [number for number, row in enumerate(top.rows[:6]) if any(row)][1]
    return Profile(
        "Empatica E4",
        {"make": "Empatica", "model": "E4"},
        axes=[0, 1, 2],
        times=[],
        units=64.0,
        rate=32.0,
        start=f"{start[0]}Z" if start[2] else start[0],
        n_rows_of_numbers=last + 1 - top.n_above,
    )
