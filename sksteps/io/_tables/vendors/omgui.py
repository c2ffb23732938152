"""The export of Axivity's OmGui, which has no header."""

import numpy as np

from ..profile import FirstRows, Profile


def profile(top: FirstRows) -> Profile | None:
    """Recognise a time, and then three multiples of 1/4096 g, which no filtered signal is."""
    if top.n_above or not top.body or sum(map(bool, top.body[0])) < 4:
        return None
    values = top.numbers([1, 2, 3])
    counts = values * 4096
    is_raw = len(np.unique(values)) > 20 and np.abs(counts - np.round(counts)).max() < 0.01
    if not is_raw or np.abs(values).max() > 16 or np.median(np.linalg.norm(values, axis=1)) > 2.5:
        return None
    if (values % 1 == 0).all(axis=0).any():  # a column of codes
        return None
    return Profile("OmGui", axes=[1, 2, 3], times=[0], units=1.0)
