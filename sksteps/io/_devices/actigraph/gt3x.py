"""ActiGraph .gt3x and .agdc, after the vendor's GT3X-File-Format and NHANES-GT3X-File-Format.

A file is a zip archive with a header, info.txt, and either log.bin, which has a record for each
second, or in old files activity.bin, which is one unbroken run of samples.
"""

import math
from collections.abc import Iterator
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from ..._common.encodings import decode
from ..._common.errors import ReadError, count, spell_duration
from ..._common.input_file import InputFile
from ..._common.zip_archive import Member, list_members
from ..._options import Options
from ..._source import DeviceSource, header_value, no_samples
from ..._timeline.repairs import RepeatFinder, mend_evenly_spaced, report_mended, report_repeats
from ..._timeline.stamps import Stamps
from ..._timeline.zones import parse_offset
from ..packed_bits import unpack_12_bits
from .calibration import read_calibration
from .idle_sleep import SleepFinder
from .log_records import ACTIVITY_12_BIT, ACTIVITY_16_BIT, ACTIVITY_XYZ, Log, Records, decode_float

_LOGS = ("log.bin", "activity.bin")
_SCALES = {"NEO": 341.0, "CLE": 341.0, "MRA": 341.0, "MOS": 256.0, "TAS": 256.0}  # counts per g
_SCALE, _FEATURES, _RATE = (0, 55), (1, 2), (1, 10)  # keys of the PARAMETERS record
_SLEEP_FEATURE = 0b100
_XYZ, _YXZ = (0, 1, 2), (1, 0, 2)
_SECONDS_BEFORE_1970 = 62_135_596_800  # info.txt counts tenths of microseconds from the year 1
_LONGEST_PADDING, _WORTH_A_WARNING = 3600, 5  # seconds
_CHUNK_SAMPLES = 1 << 19


class Gt3xSource(DeviceSource):
    """The samples of an ActiGraph file. Idle sleep repeats the last sample, as in ActiLife."""

    format = "gt3x"
    description = "ActiGraph .gt3x and .agdc"
    suffixes = (".gt3x", ".agdc")
    origin = pd.Timestamp(0)

    @staticmethod
    def recognises(file: InputFile) -> bool:
        """Look for a zip archive with a log, or one too damaged to tell."""
        if file.head(4) != b"PK\x03\x04":
            return False
        members, has_directory = list_members(file.unpacked())
        has_log = any(PurePosixPath(name).name in _LOGS for name in members)
        is_ours = has_log or file.path.suffix.lower() in Gt3xSource.suffixes
        return bool(is_ours and "ACC.csv" not in members) or not has_directory

    def __init__(self, file: InputFile, options: Options) -> None:
        super().__init__(file, options)
        self._file = file.unpacked()
        members, has_directory = list_members(self._file)
        members = _beside_the_log(members)
        self._is_old = "log.bin" not in members
        member = members.get("log.bin") or members.get("activity.bin")
        if member is None:
            raise no_samples(": it has neither log.bin nor activity.bin")
        if not has_directory:
            self.findings.cut_off()
        self._member = member
        self._read_info(members.get("info.txt"))
        self._calibration_file = members.get("calibration.json")
        if self._is_old:
            self._scan_activity(has_directory)
        else:
            self._scan_log(has_directory)

    def batches(self) -> Iterator[np.ndarray]:
        """Decode the samples, and fill in idle sleep."""
        if self._is_old:
            rest = b""
            for block in self._member.blocks(self._file):
                data = rest + block
                whole = len(data) // 9 * 9  # two samples
                rest = data[whole:]
                yield self._decode_run(data[:whole])
            yield self._decode_run(rest)
            return
        last = np.full(3, np.nan, dtype=np.float32)
        log = Log(self._member.blocks(self._file))
        for records, (sizes, held) in zip(log, self._plan, strict=False):
            used = np.flatnonzero(sizes + held)
            # Decode together the records that are alike, with no sleep between them.
            shape = records.sizes[used] * 256 + records.kinds[used]
            cuts = np.flatnonzero((np.diff(shape, prepend=-1) != 0) | (held[used] > 0))
            for group in np.split(used, cuts)[1:]:
                yield from _repeat(last, int(held[group[0]]))
                if len(group := group[sizes[group] > 0]):
                    samples = self._decode(records, group, int(sizes[group[0]]))
                    last = samples[-1].copy()
                    yield samples
        yield from _repeat(last, self._final_sleep)
        yield from _repeat(np.full(3, np.nan, dtype=np.float32), self._padding)

    def _read_info(self, member: Member | None) -> None:
        text = decode(member.read_small(self._file, "info.txt")) if member else ""
        if member and not member.is_intact and member.checksum is not None:
            self.findings.warn("The header, info.txt, is damaged and was ignored.")
            text = ""
        pairs = (line.partition(":") for line in text.splitlines())
        self._info = {header_value(key): header_value(value) for key, _, value in pairs}
        names = {
            "model": "Device Type",
            "serial_number": "Serial Number",
            "firmware": "Firmware",
            "participant": "Subject Name",
        }
        self.device["make"] = "ActiGraph"
        self.device.update(
            {ours: self._info[key] for ours, key in names.items() if key in self._info}
        )
        if zone := parse_offset(self._info.get("TimeZone", "")):
            self.clock_zone, self.device["utc_offset"] = zone, str(zone)
        if limit := self._number("Acceleration Max"):
            self.device["range"] = limit

    def _number(self, key: str) -> float | None:
        try:
            number = float(self._info.get(key, "").replace(",", "."))
        except ValueError:
            return None
        return number if 0 < number < math.inf else None

    def _date(self, key: str) -> float | None:
        seconds = round((self._number(key) or 0) / 1e7 - _SECONDS_BEFORE_1970, 3)
        return seconds if 0 <= seconds < 2**32 else None

    def _read_settings(self, parameters: dict[tuple[int, int], int]) -> None:
        rate = self._number("Sample Rate") or parameters.get(_RATE)
        scale = (
            decode_float(parameters.get(_SCALE, 0))
            or self._number("Acceleration Scale")
            or _SCALES.get(self._info.get("Serial Number", "")[:3])
        )
        if not rate or not scale or not 1 <= scale <= 2**15:
            raise ReadError(
                "The file is cut off or damaged, and has lost its sample rate or scale, which "
                "info.txt holds. Copy or download it again."
            )
        self.stamps = Stamps(float(rate), slack=0.5)
        self._scale = np.float32(scale)
        self._calibration = None
        if self._calibration_file is not None:
            content = self._calibration_file.read_small(self._file, "calibration.json")
            self._calibration = read_calibration(content, rate)
        # This firmware turned the axes a quarter turn about z, which the vendor says to undo.
        self._is_turned = (
            self._info.get("Serial Number", "").startswith("MOS")
            and self._info.get("Firmware") == "1.6.0"
        )
        self._sleep = SleepFinder(is_enabled=bool(parameters.get(_FEATURES, 0) & _SLEEP_FEATURE))
        self.device["nominal_rate"] = float(rate)

    def _scan_activity(self, has_directory: bool) -> None:
        self._read_settings({})
        n_samples = sum(map(len, self._member.blocks(self._file))) * 2 // 9
        if not n_samples:
            raise no_samples()
        if (start := self._date("Start Date")) is None:
            raise ReadError("The header, info.txt, has no valid start date. Download it again.")
        self.stamps.add(np.array([start]), np.array([n_samples]))
        if has_directory and not self._member.is_intact:
            self.findings.warn(
                "The checksum is bad, and this old format does not show which samples are "
                "damaged. All were kept. Copy the file again if you can.",
            )

    def _scan_log(self, has_directory: bool) -> None:
        """Plan, for each record, its own samples and the sleeping samples that precede it."""
        self._plan: list[tuple[np.ndarray, np.ndarray]] = []
        self._last_activity, self._n_repeated, self._repeats = -1, 0, RepeatFinder()
        self._wrong_stamps = [np.empty(0)]
        n_damaged = n_held = 0
        log = Log(self._member.blocks(self._file))
        for records in log:
            if not self._plan:
                self._read_settings(records.parameters())
            sizes = self._sample_counts(records)
            rate = self.stamps.rate
            held = np.round(self._sleep.seconds_before(records, sizes / rate) * rate).astype(int)
            used = sizes + held > 0
            self.stamps.add((records.stamps - held / rate)[used], (sizes + held)[used])
            self._plan.append((sizes.astype(np.int32), held))
            n_damaged += int(records.follows_damage.sum())
            n_held += int(held.sum())
        if not self._plan or not self.stamps.n_rows:
            raise no_samples(" of raw acceleration")

        report_repeats(self._n_repeated, self.findings)
        report_mended(np.concatenate(self._wrong_stamps), self.findings)
        final_sleep = self._sleep.seconds_at_end()
        self._final_sleep = round(final_sleep * rate)
        # ActiLife's exports run on to this time, with zeros where we have NaN.
        missing = (self._date("Last Sample Time") or 0) - self._sleep.end - final_sleep
        self._padding = round(missing * rate) if 0 < missing <= _LONGEST_PADDING else 0
        if missing > _WORTH_A_WARNING:
            self.findings.warn(
                f"The samples end {spell_duration(missing)} earlier than the header says that "
                "they should. That time is missing."
            )
        self.stamps.n_rows += self._final_sleep + self._padding
        if log.is_lost:
            self.findings.cut_off()
        if n_damaged:
            self.findings.warn(
                f"Dropped damaged records, with a bad checksum, in {count(n_damaged, 'place')}.",
                dropped_blocks=n_damaged,
            )
        elif has_directory and not self._member.is_intact and not log.is_lost:
            self.findings.warn(
                "The checksum of the zip archive is bad, but every record in it passed its own "
                "check, so all the samples were kept."
            )
        if n_held := n_held + self._final_sleep:
            self.findings.idle_sleep(n_held / self.stamps.rate)

    def _sample_counts(self, records: Records) -> np.ndarray:
        """Count each record's samples, which are none if it is a repeat, and mend wild stamps."""
        sizes = np.select(
            [
                np.isin(records.kinds, (ACTIVITY_12_BIT, ACTIVITY_XYZ)),
                records.kinds == ACTIVITY_16_BIT,
            ],
            [records.sizes * 2 // 9, records.sizes // 6],
        )
        if not len(active := np.flatnonzero(sizes)):
            return sizes
        # This comes first, or the time up to a late stamp would be filled as sleep.
        stamps = records.stamps[active]
        self._wrong_stamps.append(mend_evenly_spaced(stamps, 1))
        records.stamps[active] = stamps
        is_new = self._repeats.is_new(stamps, records.beginnings(active))
        is_new &= np.diff(stamps, prepend=self._last_activity) != 0
        self._last_activity = stamps[-1]
        self._n_repeated += int(sizes[active[~is_new]].sum())
        sizes[active[~is_new]] = 0
        return sizes

    def _decode(self, records: Records, indices: np.ndarray, n_samples: int) -> np.ndarray:
        if (kind := records.kinds[indices[0]]) == ACTIVITY_16_BIT:
            counts = records.payloads(indices, 6 * n_samples).view("<i2")
        else:
            counts = unpack_12_bits(records.payloads(indices, (9 * n_samples + 1) // 2))
        return self._to_g(counts.reshape(-1, 3), _YXZ if kind == ACTIVITY_12_BIT else _XYZ)

    def _decode_run(self, data: bytes) -> np.ndarray:
        counts = unpack_12_bits(np.frombuffer(data, np.uint8)[np.newaxis])[0]
        return self._to_g(counts[: len(counts) // 3 * 3].reshape(-1, 3), _YXZ)

    def _to_g(self, counts: np.ndarray, order: tuple[int, int, int]) -> np.ndarray:
        if self._calibration is not None:
            offset, matrix = self._calibration
            samples = ((counts[:, order] - offset) @ matrix).astype(np.float32)
            samples[~counts.any(axis=1)] = 0  # padding stays recognisable
            return samples
        scales = [self._scale] * 3
        if self._is_turned and order == _YXZ:
            order, scales[1] = _XYZ, -self._scale
        samples = np.empty(counts.shape, dtype=np.float32, order="F")
        for axis, column in enumerate(order):
            np.divide(counts[:, column], scales[axis], out=samples[:, axis])
        return samples


def _beside_the_log(members: dict[str, Member]) -> dict[str, Member]:
    """Return the members by their own names. Zipping a file again may put them in a folder."""
    paths = {PurePosixPath(name): member for name, member in members.items()}
    folders = sorted({path.parent for path in paths if path.name in _LOGS})
    if len(folders) > 1:
        raise ReadError(
            f"It holds several recordings, in {folders[0]} and {folders[1]}. Give each as a file "
            "of its own."
        )
    if not folders and (inner := [path for path in paths if path.suffix in Gt3xSource.suffixes]):
        raise ReadError(f"This is a zip archive that holds {inner[0]}. Unpack it first.")
    return {path.name: member for path, member in paths.items() if path.parent in folders}


def _repeat(sample: np.ndarray, n_samples: int) -> Iterator[np.ndarray]:
    for done in range(0, n_samples, _CHUNK_SAMPLES):
        yield np.tile(sample, (min(_CHUNK_SAMPLES, n_samples - done), 1))
