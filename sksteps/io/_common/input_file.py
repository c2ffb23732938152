"""The bytes of a file, gzipped or not, as far as they are sound."""

import gzip
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from .errors import Findings, ReadError
from .limits import check_size

BLOCK_BYTES = 1 << 21
_GZIP_MAGIC = b"\x1f\x8b"
_SPOOLED_IN_MEMORY = 1 << 25  # bytes


class InputFile:
    """An open file. Closing `resources` closes it, and deletes its temporary files."""

    def __init__(
        self,
        path: Path,
        findings: Findings,
        resources: ExitStack,
        *,
        content: IO[bytes] | None = None,
        preview: int | None = None,
    ) -> None:
        """Open `path`, unless its `content` is given. With `preview`, only so many bytes unpack."""
        if content is None and path.is_dir():
            raise ReadError("This is a folder. Name a file inside it.")
        if content is None and path.exists() and not path.is_file():
            raise ReadError("This is a pipe or a device. Save its data to a file first.")
        self.path, self.findings, self.preview = path, findings, preview
        self._resources = resources
        self._raw = content or resources.enter_context(path.open("rb"))
        self._unpacked: IO[bytes] | None = None
        self.size = self._raw.seek(0, 2)
        check_size(self.size, self.size)
        self.is_gzipped = read_at(self._raw, 0, 2) == _GZIP_MAGIC

    def head(self, size: int) -> bytes:
        """Return at most the first `size` bytes, unpacked."""
        return next(self.blocks(size), b"")[:size]

    def blocks(self, size: int = BLOCK_BYTES) -> Iterator[bytes]:
        """Yield the unpacked bytes from the start, about `size` at a time."""
        self._raw.seek(0)
        done = 0
        for block in self._gunzip(size) if self.is_gzipped else read_blocks(self._raw, 0, size):
            if self.preview is not None and done >= self.preview:
                self.findings.basis["extent"] = "the beginning of the file"
                return
            done += len(block)
            yield block

    def unpacked(self) -> IO[bytes]:
        """Return a seekable file. Gzip is undone once, as a recording is read several times."""
        if not self.is_gzipped:
            return self._raw
        if self._unpacked is None:
            self._unpacked = self.temporary()
            for block in self.blocks():
                write_temporary(self._unpacked, block)
        return self._unpacked

    def member(self, name: str, blocks: Iterator[bytes]) -> "InputFile":
        """Return a part of this archive as a file of its own."""
        content = self.temporary()
        for block in blocks:
            write_temporary(content, block)
        return InputFile(
            Path(name), self.findings, self._resources, content=content, preview=self.preview
        )

    def temporary(self) -> IO[bytes]:
        """Return an empty file that lasts as long as this one is open."""
        return temporary_file(self._resources)

    def _gunzip(self, size: int) -> Iterator[bytes]:
        block, total = bytearray(), 0
        with gzip.GzipFile(fileobj=self._raw) as stream:
            try:
                # Unlike read, read1 hands over everything that precedes an error.
                while piece := stream.read1(size):
                    block += piece
                    total += len(piece)
                    if len(block) >= size:
                        check_size(total, self._raw.tell())
                        yield bytes(block)
                        block.clear()
            except (EOFError, zlib.error, gzip.BadGzipFile) as error:
                if not total:
                    raise ReadError("The gzip data are damaged. Copy the file again.") from error
                if str(error).startswith(("CRC", "Incorrect length")):
                    self.findings.warn(
                        "The gzip checksum is bad, so some values may be wrong. There is no way "
                        "to tell which, so all were kept. Copy the file again if you can."
                    )
                else:
                    self.findings.cut_off()
        if block:
            yield bytes(block)


def temporary_file(resources: ExitStack) -> IO[bytes]:
    """Return an empty file, which is kept in memory while it is small."""
    return resources.enter_context(tempfile.SpooledTemporaryFile(_SPOOLED_IN_MEMORY))


def read_at(file: IO[bytes], offset: int, size: int) -> bytes:
    """Read `size` bytes from `offset`, or as many as there are."""
    file.seek(offset)
    return file.read(size)


def read_blocks(file: IO[bytes], offset: int, size: int) -> Iterator[bytes]:
    """Yield the bytes from `offset` to the end, undisturbed by other readers of the file."""
    while block := read_at(file, offset, size):
        offset += len(block)
        yield block


def write_temporary(file: IO[bytes], data: bytes | memoryview) -> None:
    """Append to a temporary file, and say what to do if the disk is full."""
    try:
        file.seek(0, 2)
        file.write(data)
    except OSError as error:
        raise ReadError(
            f"A temporary copy of the data could not be written ({error.strerror}). Set the "
            "TMPDIR environment variable to a folder with more room."
        ) from error
