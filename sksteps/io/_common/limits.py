"""Limits far above real use, which stop a damaged file from exhausting the computer."""

from .errors import ReadError, spell_duration

DAY = 86_400
RATES = (1.0, 10_000.0)  # Hz, the lower one excluded
LONGEST_SPAN = 100 * 365.25 * DAY  # from first sample to last, clock jumps included
LONGEST_DATA = 1000 * DAY  # gaps excluded
LARGEST_FILE = 100 * 10**9  # bytes, unpacked
HIGHEST_COMPRESSION = 500  # noisy samples reach about 10, and deflate cannot pass 1,032
COMPRESSION_CHECKED_FROM = 256 * 10**6  # bytes, unpacked
LONGEST_LINE = 10**6  # bytes
MOST_COLUMNS = 2000
LARGEST_HEADER = 10**6  # bytes, of a member such as info.txt
MOST_ROWS_SORTED = 20 * 10**6  # at once
MOST_SAMPLES_IN_MEMORY = 10**9


def check_rate(rate: float) -> float:
    """Return `rate`, if raw acceleration can be sampled at it."""
    low, high = RATES
    if 0 < rate <= low * 1.01:
        raise ReadError(
            f"The samples are {spell_duration(1 / rate)} apart, so these are epoch counts or other "
            f"summaries, not raw acceleration, whose rate must be above the limit of {low:g} Hz. "
            "Export the raw data, or set the time format option if the times were misread."
        )
    if not low < rate <= high:
        raise ReadError(
            f"The sample rate would be {rate:.6g} Hz, outside the limits of {low:g} to {high:,.0f} "
            "Hz. Check the file's times, and the time format and sample rate options."
        )
    return rate


def check_span(span: float, recorded: float) -> None:
    """Refuse a recording that spans, or holds, too many seconds."""
    if not span <= LONGEST_SPAN:
        raise ReadError(
            f"The times span {spell_duration(span)}, above the limit of "
            f"{spell_duration(LONGEST_SPAN)}. Correct or remove the rows with wrong times."
        )
    if recorded > LONGEST_DATA:
        raise ReadError(
            f"The file holds {recorded / DAY:,.0f} days of samples, above the limit of "
            f"{LONGEST_DATA // DAY:,} days. Check its sample rate, or split it."
        )


def check_columns(n_columns: int) -> None:
    """Refuse a table that is far wider than one of samples."""
    if n_columns > MOST_COLUMNS:
        raise ReadError(
            f"The table has {n_columns:,} columns, above the limit of {MOST_COLUMNS:,}. The "
            "samples must be in rows, with a column each for x, y and z, so transpose the table."
        )


def check_size(unpacked: int, packed: int) -> None:
    """Refuse data that are too large, or that unpack to far more than real samples do."""
    if unpacked > LARGEST_FILE:
        raise ReadError(
            f"The unpacked size is above the limit of {LARGEST_FILE / 1e9:g} GB. Split the file."
        )
    if unpacked > max(COMPRESSION_CHECKED_FROM, HIGHEST_COMPRESSION * packed):
        raise ReadError(
            f"The unpacked size is above the limit of {HIGHEST_COMPRESSION} times the packed "
            "size. Real samples cannot be packed so tightly, so the file may be damaged. If you "
            "trust it, unpack it first."
        )
