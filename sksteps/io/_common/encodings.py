"""Text in whichever encoding it was saved."""

import codecs
from collections.abc import Iterable, Iterator

from .errors import ReadError
from .limits import LONGEST_LINE

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def utf8_lines(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Regroup bytes into blocks of whole lines, with UTF-16 and UTF-32 turned into UTF-8.

    Code pages pass through, as they agree with UTF-8 on digits and punctuation; see `decode`.
    """
    rest, decoder = b"", None
    for index, block in enumerate(blocks):
        if index == 0:
            if encoding := _wide_encoding(block):
                decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
            block = block.removeprefix(codecs.BOM_UTF8)
        block = rest + (decoder.decode(block).encode() if decoder else block)
        # A final carriage return waits, since its line feed may open the next block.
        end = (block.rfind(b"\n") + 1) or (block.rfind(b"\r", 0, -1) + 1)
        rest = block[end:]
        if len(rest) > LONGEST_LINE:
            raise ReadError(
                f"A line is longer than the limit of {LONGEST_LINE:,} bytes, so this is not a "
                "table with a row per line."
            )
        if end:
            yield block[:end]
    if rest:
        yield rest


def decode(text: bytes) -> str:
    """Decode UTF-8 or, failing that, the Western code page of Windows."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", errors="replace")


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = (head[first:64:2].count(0) for first in (0, 1))
    if min(even, odd) == 0 and max(even, odd) > len(head[:64]) // 3:
        return "utf-16-le" if odd else "utf-16-be"
    return None
