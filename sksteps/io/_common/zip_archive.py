"""Members of a zip archive, even one that is cut off or fails its checksum.

`zipfile` reads the directory. It is not used for the data, as it withholds their end on error.
"""

import struct
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

from .errors import ReadError
from .input_file import BLOCK_BYTES, read_at
from .limits import LARGEST_HEADER, check_size

_LOCAL_HEADER = struct.Struct("<4s2xHH4xIIIHH")
_MOST_MEMBERS = 100


@dataclass
class Member:
    """Where a member's data are. Its checksum is None if the archive has lost it."""

    offset: int
    packed_size: int
    is_deflated: bool
    checksum: int | None
    is_intact: bool = True  # known once it has been read through

    def blocks(self, file: IO[bytes]) -> Iterator[bytes]:
        """Yield the unpacked data, as far as they can be unpacked."""
        checksum = 0
        for block in self._inflate(file) if self.is_deflated else self._packed(file, BLOCK_BYTES):
            checksum = zlib.crc32(block, checksum)
            yield block
        self.is_intact = checksum == self.checksum

    def read_small(self, file: IO[bytes], name: str) -> bytes:
        """Return a member that is a header, not data."""
        content = b""
        for block in self.blocks(file):
            content += block
            if len(content) > LARGEST_HEADER:
                raise ReadError(
                    f"{name} is larger than the limit of {LARGEST_HEADER:,} bytes, so the archive "
                    "is damaged. Copy or download it again."
                )
        return content

    def _packed(self, file: IO[bytes], size: int) -> Iterator[bytes]:
        for done in range(0, self.packed_size, size):
            yield read_at(file, self.offset + done, min(size, self.packed_size - done))

    def _inflate(self, file: IO[bytes]) -> Iterator[bytes]:
        inflater = zlib.decompressobj(-zlib.MAX_WBITS)
        block, packed, unpacked = bytearray(), 0, 0
        for data in self._packed(file, 1 << 14):  # small, as an error loses the whole piece
            try:
                piece = inflater.decompress(data)
            except zlib.error:
                break
            block += piece
            packed, unpacked = packed + len(data), unpacked + len(piece)
            check_size(unpacked, packed)
            if len(block) >= BLOCK_BYTES:
                yield bytes(block)
                block.clear()
            if inflater.eof:
                break
        yield bytes(block)


def list_members(file: IO[bytes]) -> tuple[dict[str, Member], bool]:
    """Return the members by name, and whether the archive's directory was there to list them."""
    size = file.seek(0, 2)
    try:
        with zipfile.ZipFile(file) as archive:
            entries = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError, OverflowError):
        return _walk(file, size), False
    members = {}
    for entry in entries[:_MOST_MEMBERS]:
        check_size(entry.file_size, entry.compress_size)
        if found := _local_header(file, entry.header_offset, size):
            member = found[1]
            member.packed_size = min(entry.compress_size, size - member.offset)
            member.checksum = entry.CRC
            members[entry.filename] = member
    return members, True


def _walk(file: IO[bytes], size: int) -> dict[str, Member]:
    members: dict[str, Member] = {}
    offset = 0
    for _ in range(_MOST_MEMBERS):
        if not (found := _local_header(file, offset, size)):
            break
        name, member = found
        members[name] = member
        offset = member.offset + member.packed_size
    return members


def _local_header(file: IO[bytes], offset: int, size: int) -> tuple[str, Member] | None:
    if not 0 <= offset <= size - _LOCAL_HEADER.size:
        return None
    magic, flags, method, checksum, packed_size, _, name_size, extra_size = _LOCAL_HEADER.unpack(
        read_at(file, offset, _LOCAL_HEADER.size)
    )
    if magic != b"PK\x03\x04":
        return None
    if flags & 1 or method not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ReadError(
            "The archive is encrypted, damaged or packed in a way that devices do not use. "
            "Use the file as it came from the device."
        )
    name = file.read(name_size).decode("cp437")
    offset += _LOCAL_HEADER.size + name_size + extra_size
    if flags & 8:  # the size and checksum come after the data
        packed_size, checksum = size, None
    return name, Member(offset, min(packed_size, size - offset), method != 0, checksum)
