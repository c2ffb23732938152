"""Reading members of a zip that nobody vouches for, within limits on their size."""

import zipfile
import zlib

_HIGHEST_COMPRESSION = 100
# For each kind of member: the bytes that any file may unpack to, and the most.
_LIMITS = {"json": (4 * 10**6, 200 * 10**6), "other": (64 * 10**6, 8 * 10**9)}


def read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    """Return a member's bytes, checked against its CRC-32."""
    entry = archive.getinfo(name)
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name} is packed in a way that sksteps does not use")
    packed = min(entry.compress_size, archive.start_dir)  # a header may claim any size
    if entry.file_size > (limit := _limit(name, packed)):
        raise ValueError(
            f"{name} unpacks to {entry.file_size:,} bytes, above the limit of {limit:,}"
        )
    with archive.open(entry) as member:
        return member.read(entry.file_size + 1)


def write_member(archive: zipfile.ZipFile, name: str, content: bytes) -> None:
    """Add a member, compressed unless `read_member` would then refuse it."""
    if len(content) > (most := _limit(name, len(content))):
        raise ValueError(f"This model was not saved: {name} is above the limit of {most:,} bytes.")
    fits = len(content) <= _limit(name, 0) or len(content) <= _limit(
        name, len(zlib.compress(content)) - 16
    )
    # A bare ZipInfo has a fixed date, so one model always gives the same bytes.
    archive.writestr(
        zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED if fits else zipfile.ZIP_STORED
    )


def _limit(name: str, packed: int) -> int:
    free, most = _LIMITS["json" if name.endswith(".json") else "other"]
    return min(most, max(free, _HIGHEST_COMPRESSION * packed))
