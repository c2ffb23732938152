"""Write simulated .cwa, .gt3x and .bin files, for tests and benchmarks.

Each writer takes `samples` in g: one array of shape (n, 3), or an iterable of such arrays of any
lengths, which is streamed, so that 70 days need no more memory than one. A path that ends in
".gz" is gzipped. `jumps` maps a second of the data to the seconds by which the clock jumps there
(a gap, if positive); it takes effect at the next block, record or page.
"""

import binascii
import gzip
import struct
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

START = "2024-03-04 10:00:00"


def write_cwa(
    path, samples, sample_rate=100, *, start=START, layout="packed", true_rate=None, jumps=None,
    set_up=None,
):  # fmt: skip
    """Write an Axivity file, whose `layout` is "packed", "unpacked" or "ax6".

    `true_rate` is the rate that the sensor really keeps: a number, or a function of the seconds
    since the start.
    """
    size, code = {"packed": (120, 0x30), "unpacked": (80, 0x32), "ax6": (40, 0x62)}[layout]
    rate_code = 0x40 | round(15 - np.log2(3200 / sample_rate))
    header = bytearray(b"MD\xfc\x03".ljust(1024, b"\0"))
    struct.pack_into("<BHI", header, 4, 0x64 if layout == "ax6" else 0x17, 1234, 1)
    header[36] = rate_code
    struct.pack_into("<IB", header, 37, _cwa_stamps(np.array([_unix(set_up or start)]))[0], 51)

    with _create(path) as file:
        file.write(header)
        elapsed = 0.0
        for numbers, values, counts in _groups(samples, size):
            nominal = numbers * size / sample_rate
            rates = true_rate(nominal) if callable(true_rate) else true_rate or sample_rate
            durations = counts / rates
            seconds = elapsed + np.cumsum(durations) - durations + _jumped(nominal, jumps)
            elapsed += durations.sum()
            ticks = np.round((_unix(start) + seconds) * 0x8000).astype(np.int64)
            fraction = ticks & 0x7FFF

            blocks = np.zeros((len(numbers), 512), dtype=np.uint8)
            blocks[:, :4] = list(b"AX\xfc\x01")
            _put(blocks, 4, "<u2", 0x8000 | fraction)
            _put(blocks, 6, "<u4", np.ones(len(numbers)))
            _put(blocks, 10, "<u4", numbers)
            _put(blocks, 14, "<u4", _cwa_stamps(ticks >> 15))
            blocks[:, 19] = 0x80 if layout == "ax6" else 0  # 4,096 counts per g
            blocks[:, 24:26] = rate_code, code
            _put(blocks, 26, "<i2", -np.floor(fraction / 0x8000 * sample_rate))
            _put(blocks, 28, "<u2", counts)
            blocks[:, 30:510] = _cwa_payload(values, layout).reshape(len(numbers), -1).view("u1")
            _put(blocks, 510, "<u2", -blocks.view("<u2").sum(axis=1, dtype=np.uint16))
            file.write(blocks)
    return Path(path)


def write_gt3x(
    path, samples, sample_rate=100, *, start=START, layout="16-bit", sleeps=(), jumps=None,
    utc_offset="00:00:00", compression=zipfile.ZIP_STORED,
):  # fmt: skip
    """Write an ActiGraph file, whose `layout` is "16-bit", "12-bit" or "old".

    `sleeps` lists spans (first second, second after the last) to replace with idle sleep. The
    two newer layouts hold whole seconds only.
    """
    scale = 341 if layout == "old" else 256
    serial = {"16-bit": "TAS1H00000001", "12-bit": "MOS2E00000001", "old": "NEO1C00000001"}[layout]
    first = int(_unix(start))
    info = {
        "Serial Number": serial,
        "Device Type": {"16-bit": "Link", "12-bit": "wGT3XBT", "old": "GT3XPlus"}[layout],
        "Firmware": "2.5.0" if layout == "old" else "1.9.2",
        "Sample Rate": sample_rate,
        "Start Date": (first + 62_135_596_800) * 10**7,
        "TimeZone": utc_offset,
        **({} if layout == "old" else {"Acceleration Scale": "256.0"}),
    }
    with _create(path) as file, zipfile.ZipFile(_Unseekable.wrap(file), "w", compression) as zipped:
        name = "activity.bin" if layout == "old" else "log.bin"
        with zipped.open(name, "w", force_zip64=not isinstance(samples, np.ndarray)) as member:
            if layout == "old":
                for _, values, counts in _groups(samples, 2):
                    packed = _pack_12_bits(_counts(values, scale, 12)).tobytes()
                    member.write(packed[: (counts.sum() * 9 + 1) // 2])
            else:
                member.write(gt3x_records(21, [first], _gt3x_parameters(sample_rate, sleeps)))
                for numbers, values, counts in _groups(samples, sample_rate):
                    whole = counts == sample_rate
                    stamps = first + numbers + _jumped(numbers, jumps).astype(np.int64)
                    _write_seconds(
                        member, numbers[whole], stamps[whole], values[whole], layout, sleeps
                    )
        zipped.writestr("info.txt", "".join(f"{key}: {value}\r\n" for key, value in info.items()))
    return Path(path)


def gt3x_records(kind, stamps, payloads):
    """Frame each row of `payloads` as a record of log.bin."""
    payloads = np.atleast_2d(np.asarray(payloads, dtype=np.uint8))
    records = np.zeros((len(stamps), payloads.shape[1] + 9), dtype=np.uint8)
    records[:, :2] = 0x1E, kind
    _put(records, 2, "<u4", np.asarray(stamps))
    _put(records, 6, "<u2", np.full(len(stamps), payloads.shape[1]))
    records[:, 8:-1] = payloads
    records[:, -1] = ~np.bitwise_xor.reduce(records, axis=1)
    return records.tobytes()


def write_bin(path, samples, sample_rate=100, *, start=START, jumps=None, utc_offset="+00:00"):
    """Write a GENEActiv file. It holds whole pages of 300 samples only."""
    gains, offsets = np.array([25600, 25500, 25700]), np.array([200, -300, 100])
    stated_rate = f"{sample_rate:.1f}"
    begins = f"{pd.Timestamp(start):%Y-%m-%d %H:%M:%S}:000"
    calibration = [
        f"{axis} {name}:{values[index]}"
        for index, axis in enumerate("xyz")
        for name, values in (("gain", gains), ("offset", offsets))
    ]
    n_pages = len(samples) // 300 if isinstance(samples, np.ndarray) else 0
    header = [
        *("Device Identity", "Device Unique Serial Code:000001", "Device Type:GENEActiv"),
        *("Device Model:1.1", "Device Firmware Version:Ver4.08a", f"Calibration Date:{begins}", ""),
        *("Device Capabilities", "Accelerometer Range:-8 to 8", "Accelerometer Resolution:0.0039"),
        *("Accelerometer Units:g", "Light Meter Range:0 to 5000", "Light Meter Resolution:5"),
        *("Light Meter Units:lux", "Temperature Sensor Range:0 to 70"),
        *("Temperature Sensor Resolution:0.1", "Temperature Sensor Units:deg. C", ""),
        *("Configuration Info", f"Measurement Frequency:{stated_rate} Hz"),
        *(
            "Measurement Period:168 Hours",
            f"Start Time:{begins}",
            f"Time Zone:GMT {utc_offset}",
            "",
        ),
        *("Trial Info", "Study Centre:", "Study Code:", "Investigator ID:", "Exercise Type:"),
        *("Config Operator ID:", f"Config Time:{begins}", "Config Notes:", "Extract Operator ID:"),
        *(f"Extract Time:{begins}", "Extract Notes:", "", "Subject Info", "Device Location Code:"),
        *("Subject Code:", "Date of Birth:1900-1-1", "Sex:", "Height:", "Weight:"),
        *("Handedness Code:", "Subject Notes:", "", "Calibration Data", *calibration),
        *("Volts:300", "Lux:800", "", "Memory Status", f"Number of Pages:{n_pages}", "", ""),
    ]
    page = (
        "Recorded Data\r\nDevice Unique Serial Code:000001\r\nSequence Number:%d\r\n"
        "Page Time:%s\r\n"
        "Unassigned:\r\nTemperature:25.0\r\nBattery voltage:4.1\r\nDevice Status:Recording\r\n"
        f"Measurement Frequency:{stated_rate}\r\n%s\r\n"
    ).encode()
    with _create(path) as file:
        file.write("\r\n".join(header).encode())
        for numbers, values, counts in _groups(samples, 300):
            numbers, values = numbers[counts == 300], values[counts == 300]
            fields = np.zeros((len(numbers), 300, 4), dtype=np.int16)  # the fourth is light
            fields[..., :3] = _counts((values * gains + offsets) / 100, 1, 12)
            digits = binascii.hexlify(_pack_nibbles(fields.reshape(-1, 1200)).tobytes()).upper()
            seconds = numbers * 300 / sample_rate
            times = pd.Timestamp(start) + pd.to_timedelta(seconds + _jumped(seconds, jumps), "s")
            stamps = times.round("ms").strftime("%Y-%m-%d %H:%M:%S:%f")
            file.writelines(
                page % (number, stamp[:-3].encode(), digits[3600 * row : 3600 * (row + 1)])
                for row, (number, stamp) in enumerate(zip(numbers, stamps, strict=True))
            )
    return Path(path)


class _Unseekable:
    """Hides the seek of a gzip file, which cannot go back when writing."""

    def __init__(self, file):
        self.write, self.flush = file.write, file.flush

    @classmethod
    def wrap(cls, file):
        return cls(file) if isinstance(file, gzip.GzipFile) else file


def _create(path):
    path = Path(path)
    return gzip.open(path, "wb", compresslevel=1) if path.suffix == ".gz" else path.open("wb")


def _unix(time):
    return pd.Timestamp(time).timestamp()


def _groups(samples, size):
    """Yield (group numbers, groups of `size` samples, samples in each); the last is padded."""
    rest, number = np.empty((0, 3), dtype=np.float32), 0
    for array in [samples] if isinstance(samples, np.ndarray) else samples:
        for first in range(0, len(array), 120_000):
            rest = np.concatenate([rest, array[first : first + 120_000]], dtype=np.float32)
            if n := len(rest) // size:
                yield number + np.arange(n), rest[: n * size].reshape(n, size, 3), np.full(n, size)
                rest, number = rest[n * size :], number + n
    if len(rest):
        padded = np.pad(rest, [(0, size - len(rest)), (0, 0)])
        yield np.array([number]), padded[np.newaxis], np.array([len(rest)])


def _jumped(seconds, jumps):
    return sum(((seconds >= at) * by for at, by in (jumps or {}).items()), np.zeros(len(seconds)))


def _put(rows, offset, dtype, values):
    column = values.astype(dtype)[:, np.newaxis].view(np.uint8)
    rows[:, offset : offset + column.shape[1]] = column


def _counts(values, scale, bits):
    limit = 2 ** (bits - 1)
    return np.clip(np.rint(values * scale), -limit, limit - 1).astype("<i2")


def _cwa_stamps(unix):
    time = pd.to_datetime(unix, unit="s")
    fields = time.year - 2000, time.month, time.day, time.hour, time.minute, time.second
    shifts = 26, 22, 17, 12, 6, 0
    return sum(f.to_numpy(np.int64) << shift for f, shift in zip(fields, shifts, strict=True))


def _cwa_payload(values, layout):
    if layout == "unpacked":
        return _counts(values, 256, 16)
    if layout == "ax6":
        counts = _counts(values, 4096, 16)
        return np.concatenate([np.full_like(counts, 77), counts], axis=2)
    x, y, z = np.moveaxis(_counts(values, 256, 13), 2, 0).astype(np.int32, order="C")
    largest = (x ^ (x >> 31)) | (y ^ (y >> 31)) | (z ^ (z >> 31))
    exponent = (largest >= 512).astype(np.int32) + (largest >= 1024) + (largest >= 2048)
    x, y, z = ((axis >> exponent) & 1023 for axis in (x, y, z))
    return (x | y << 10 | z << 20 | exponent << 30).astype("<i4")


def _pack_nibbles(values):
    """Pack each row of 12-bit values, most significant bit first."""
    n_bytes = (values.shape[1] * 3 + 1) // 2
    values = np.pad(values, [(0, 0), (0, values.shape[1] % 2)]) & 0xFFF
    first, second = values[:, 0::2], values[:, 1::2]
    packed = np.stack([first >> 4, (first & 15) << 4 | second >> 8, second & 255], axis=2)
    return packed.astype(np.uint8).reshape(len(values), 3 * first.shape[1])[:, :n_bytes]


def _pack_12_bits(counts):
    return _pack_nibbles(counts[..., [1, 0, 2]].reshape(len(counts), 3 * counts.shape[1]))


def _gt3x_parameters(sample_rate, sleeps):
    scale, features, rate = (0, 55, 0x09400000), (1, 2, 4 if sleeps else 0), (1, 10, sample_rate)
    return list(struct.pack("<" + "HHI" * 3, *scale, *features, *rate))


def _write_seconds(member, numbers, stamps, values, layout, sleeps):
    counts = _counts(values, 256, 12)
    if layout == "12-bit":
        kind, payloads = 0, _pack_12_bits(counts)
    else:
        kind, payloads = 26, counts.reshape(len(counts), 3 * counts.shape[1]).view(np.uint8)
    events = {second: event for span in sleeps for second, event in zip(span, (8, 9), strict=True)}
    for part in np.split(np.arange(len(numbers)), np.flatnonzero(np.isin(numbers, list(events)))):
        if not len(part):
            continue
        if (second := numbers[part[0]]) in events:
            member.write(gt3x_records(3, stamps[part[:1]], [events[second]]))
        if not any(begin <= second < end for begin, end in sleeps):
            member.write(gt3x_records(kind, stamps[part], payloads[part]))
