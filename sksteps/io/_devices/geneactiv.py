"""GENEActiv files (.bin).

The file is text: a header, then pages with a stamp and 300 samples in hexadecimal. A sample is
12 bits each of x, y, z and light. There are no checksums.
"""

import binascii
import re
import statistics
from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._common.errors import ReadError, count
from .._common.input_file import BLOCK_BYTES, InputFile, read_at
from .._options import Options
from .._source import DeviceSource, header_value, no_samples
from .._timeline.repairs import RepeatFinder, report_repeats
from .._timeline.stamps import RATE_ERROR, Stamps
from .._timeline.zones import parse_offset
from .packed_bits import field_of_12_bits

_PAGE_MARK = b"Recorded Data"
_PAGE_SAMPLES, _SAMPLE_DIGITS = 300, 12
_PAGE_DIGITS = _PAGE_SAMPLES * _SAMPLE_DIGITS
_PAGE_HEADER = re.compile(
    rb"Page Time: ?(\d{4})-(\d\d?)-(\d\d?) (\d\d?):(\d\d?):(\d\d?)[:.](\d{1,3})\s"
    # The first choice is only a shortcut to the first M, which is nearly always the right one.
    rb"(?:[^M]{0,200}+|.{0,200}?)Measurement Frequency: ?(\d{0,4})[^\r\n]{0,20}[\r\n]+",
    re.DOTALL,
)
_SLACK = 0.6  # seconds; the clock ticks in half seconds, and a first page is often a tick early
_LONGEST_HEADER = 1 << 16


class GeneactivSource(DeviceSource):
    """The samples of a GENEActiv file, with the factory calibration applied."""

    format = "bin"
    description = "GENEActiv .bin"
    suffixes = (".bin",)
    origin = pd.Timestamp(0)

    @staticmethod
    def recognises(file: InputFile) -> bool:
        """Look for the header's first title."""
        return b"Device Identity" in file.head(32)

    def __init__(self, file: InputFile, options: Options) -> None:
        super().__init__(file, options)
        self._file = file.unpacked()
        head = read_at(self._file, 0, _LONGEST_HEADER)
        # A note in the header may hold the same words, but not as a line before a page's own.
        if not (mark := re.search(rb"(?<=[\r\n])" + _PAGE_MARK + rb" *[\r\n]+(?=[\w ]+:)", head)):
            raise no_samples()
        header = head[: mark.start()]
        pairs = (line.partition(":") for line in re.split(r"[\r\n]+", header.decode("latin-1")))
        self._header = {header_value(key): header_value(value) for key, _, value in pairs}
        self._read_header(head[mark.start() :])
        self._scan_pages(len(header))

    def batches(self) -> Iterator[np.ndarray]:
        """Decode the pages. One with a digit that is not hexadecimal becomes NaN."""
        n_unreadable = 0
        for offset, size, spans in self._plan:
            data = memoryview(read_at(self._file, offset, size))
            if len(data) < size:
                return
            pages, unreadable, n_rows = [], [], 0
            for begin, n_samples in spans.tolist():
                try:
                    pages.append(
                        binascii.unhexlify(data[begin : begin + _SAMPLE_DIGITS * n_samples])
                    )
                except binascii.Error:
                    pages.append(bytes(6 * n_samples))
                    unreadable.append(slice(n_rows, n_rows + n_samples))
                n_rows += n_samples
            records, samples = b"".join(pages), np.empty((n_rows, 3), np.float32, order="F")
            for number, (gain, zero) in enumerate(self._calibration):
                axis = samples[:, number]
                np.multiply(field_of_12_bits(records, number, 6), np.float32(100), out=axis)
                axis -= zero
                axis /= gain
            for rows in unreadable:
                samples[rows] = np.nan
            n_unreadable += len(unreadable)
            yield samples
        if n_dropped := self._n_damaged + n_unreadable:
            self.findings.warn(
                f"Dropped {count(n_dropped, 'damaged page')} of 300 samples.",
                dropped_blocks=n_dropped,
            )

    def _number(self, key: str) -> float:
        match = re.match(r"-?\d{1,9}([.,]\d+)?", self._header.get(key, ""))
        if match is None or (float(match[0].replace(",", ".")) == 0 and "offset" not in key):
            raise ReadError(f"The header has no valid '{key}'. Extract the file again.")
        return float(match[0].replace(",", "."))

    def _read_header(self, pages: bytes) -> None:
        rate = self._number("Measurement Frequency")
        found = re.findall(rb"Measurement Frequency: ?(\d{1,4}(?:[.,]\d+)?)", pages)
        used = float(statistics.mode(found).replace(b",", b".")) if found else 0
        if used and abs(used / rate - 1) > 0.02:
            self.findings.warn(
                f"The header says {rate:g} Hz, but the pages say {used:g} Hz, which was used."
            )
            rate = used
        self.stamps = Stamps(rate, _SLACK)
        self._calibration = [
            (self._number(f"{axis} gain"), self._number(f"{axis} offset")) for axis in "xyz"
        ]
        self.device.update(
            make="Activinsights",
            model=self._header.get("Device Type", "GENEActiv"),
            serial_number=self._header.get("Device Unique Serial Code", ""),
            firmware=self._header.get("Device Firmware Version", ""),
            participant=self._header.get("Subject Code", ""),
            nominal_rate=rate,
        )
        if limit := re.search(r"to (\d{1,3})", self._header.get("Accelerometer Range", "")):
            self.device["range"] = int(limit[1])
        if zone := parse_offset(self._header.get("Time Zone", "")):
            self.clock_zone, self.device["utc_offset"] = zone, str(zone)

    def _scan_pages(self, offset: int) -> None:
        self._plan: list[tuple[int, int, np.ndarray]] = []
        self._n_damaged = n_pages = n_repeated = 0
        repeats = RepeatFinder()
        while data := read_at(self._file, offset, BLOCK_BYTES):
            is_last = len(data) < BLOCK_BYTES
            if not is_last and (end := data.rfind(_PAGE_MARK)) > 0:
                data = data[:end]
            found = list(self._find_pages(data, is_last))
            pages = np.array([span for span, _ in found], dtype=np.int32).reshape(-1, 2)
            fields = np.fromstring(b" ".join(stamp for _, stamp in found), np.int64, sep=" ")
            fields = fields.reshape(-1, 8)
            seconds, is_valid = _seconds(fields[:, :7])
            self._n_damaged += int(np.count_nonzero(~is_valid))
            kept = np.flatnonzero(is_valid)
            content = np.frombuffer(data, np.uint8).take(pages[kept, :1] + range(32), mode="clip")
            is_new = repeats.is_new(seconds[kept], content)
            n_repeated += int(pages[kept[~is_new], 1].sum())
            if len(kept := kept[is_new]):
                self.stamps.add(seconds[kept], pages[kept, 1], rates=self._rates(fields[kept, 7]))
                self._plan.append((offset, len(data), pages[kept]))
            n_pages += len(pages)
            offset += len(data)
        if not self._plan:
            raise no_samples()
        report_repeats(n_repeated, self.findings)
        stated = self._header.get("Number of Pages", "")
        if stated.isdecimal() and n_pages + self._n_damaged < int(stated):
            self.findings.cut_off()
            self.findings.warn(
                f"The header lists {int(stated):,} pages of samples, but the file holds "
                f"{n_pages:,}."
            )

    def _rates(self, stated: np.ndarray) -> np.ndarray:
        """Return each page's rate, from the whole hertz that it states."""
        is_same = np.diff(stated) == 0  # a page that agrees with neither neighbour is damaged
        is_own = (np.append(is_same, False) | np.append(False, is_same)) & (stated > 1)
        is_own &= np.abs(stated / self.stamps.rate - 1) > RATE_ERROR
        return np.where(is_own, stated, self.stamps.rate)

    def _find_pages(self, data: bytes, is_last: bool) -> Iterator[tuple[tuple[int, int], bytes]]:
        """Yield each page's first digit and number of samples, and its stamp's fields and rate."""
        position = 0
        while header := _PAGE_HEADER.search(data, position):
            begin = header.end()
            # A header so damaged that the search passed over it leaves more than a line's start.
            self._n_damaged += (header.start() - position) // _PAGE_DIGITS
            line_end = data.find(b"\n", begin)
            position = len(data) if line_end < 0 else line_end
            n_digits = position - begin - (data[position - 1] == ord("\r"))
            if n_digits != _PAGE_DIGITS:
                if n_digits > _PAGE_DIGITS or not is_last or position < len(data) - 1:
                    self._n_damaged += 1
                    continue
                self.findings.cut_off()
            if n_digits >= _SAMPLE_DIGITS:
                # The zeros give an empty rate a value.
                yield (begin, n_digits // _SAMPLE_DIGITS), b" 0".join(header.groups())
        if data[position:].strip(b"\r\n\0 "):
            if is_last:
                self.findings.cut_off()
            else:
                self._n_damaged += 1


def _seconds(fields: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the Unix seconds of rows of year to millisecond, and which rows are possible."""
    lowest, limits = [1970, 1, 1, 0, 0, 0, 0], [2200, 13, 32, 24, 60, 60, 1000]
    is_valid = np.all((fields >= lowest) & (fields < limits), axis=1)
    year, month, day, hour, minute, second, millisecond = fields.T
    days = (12 * (year - 1970) + month - 1).astype("M8[M]").astype("M8[D]").astype(int) + day - 1
    return ((days * 24 + hour) * 60 + minute) * 60 + second + millisecond / 1000, is_valid
