"""Text in whichever encoding it was saved."""

import codecs
import locale
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from ...core._warn import warn
from .errors import ReadError, ReadWarning
from .limits import LONGEST_LINE

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Read as Western, other alphabets become runs of accented letters, or symbols within words.
_NOT_WESTERN = re.compile(
    r"\w*(?:[^\x00-\x7f\xa0]{3,}|(?<![A-Za-z])[^\x00-\x7f\xa0°µ]{2}(?![A-Za-z])|\ufffd|[A-Za-z][“‘•‚„‹›][A-Za-z]"
    r"|[£¥³¹¼½¾¯¿ƒ†‡ˆ‰˜¢¤¦§¨©¬®±¶¸×÷][a-z]{2}|[a-z][£¥¹¼½¾¯¿ƒ†‡ˆ‰˜¢¤¦§¨¬¶¸÷])\w*"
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
                "table with a row per line. Samples belong in rows, not in columns."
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


def decode_names(text: bytes, encoding: str | None = None) -> str:
    """Decode text whose letters matter. A file does not say which code page it is in."""
    try:
        return text.decode(encoding or "utf-8")
    except (UnicodeDecodeError, LookupError) as error:
        if encoding:
            raise ReadError(
                f"The file cannot be read as {encoding}: {error}. Name another encoding, or save "
                "the file as 'CSV UTF-8'."
            ) from error
    local = codecs.lookup(locale.getencoding()).name
    if local.startswith(("cp", "gb", "big5", "shift", "euc")) and local != "cp1252":
        with suppress(UnicodeDecodeError):  # Excel saves in the code page of its computer
            return text.decode(local)
    decoded = decode(text)
    for number, line in enumerate(decoded.splitlines(), start=1):
        if garbled := _NOT_WESTERN.search(line):
            raise ReadError(
                f"Line {number} has {garbled[0]!r}, so the file is neither UTF-8 nor in the "
                "Western code page. Save it as 'CSV UTF-8'."
            )
    if word := re.search(r"\w*[^\W\x00-\x7fµ²³]\w*", decoded):
        warn(
            f"The file is not UTF-8, and was read in the Western code page, with {word[0]!r}. If "
            "that is misspelt, save it as 'CSV UTF-8'.",
            ReadWarning,
        )
    return decoded


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = (head[first:64:2].count(0) for first in (0, 1))
    if min(even, odd) == 0 and max(even, odd) > len(head[:64]) // 3:
        return "utf-16-le" if odd else "utf-16-be"
    return None
