"""A profile for each vendor's export. Each returns None unless the file is its own."""

from ..preamble import FirstRows, Preamble, plain_preamble
from . import actilife, empatica, geneactiv

PROFILES = (actilife.profile, empatica.profile, geneactiv.profile)


def read_preamble(rows: list[list[str]], n_above: int, delimiter: str) -> Preamble:
    """Gather the facts in the first `n_above` rows. Two more rows of numbers follow them."""
    top = FirstRows(rows, n_above, delimiter)
    return next(filter(None, (profile(top) for profile in PROFILES)), None) or plain_preamble(top)
