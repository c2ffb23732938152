"""Whatever the bytes, reading gives well-formed chunks or a one-line ReadError."""

import os

import numpy as np
import pytest

from sksteps.io import ReadError, open_recording
from tests.io.devices.test_devices import WRITERS, write
from tests.io.helpers import movement, save, table

N_ROUNDS = int(os.environ.get("SKSTEPS_FUZZ_ROUNDS", "60"))
TABLES = ["a.csv", "a.csv.gz", "seconds.csv", "zoned.csv", "a.parquet"]


def make_file(folder, name):
    samples = movement(900)
    if name not in TABLES:
        return write(folder, name, samples)
    frame = table(samples[:200], np.arange(200) / 50 if name == "seconds.csv" else None)
    if name == "a.parquet":
        frame.to_parquet(folder / name, compression=None)
        return folder / name
    if name == "zoned.csv":
        frame["time"] = frame["time"].dt.strftime("%d/%m/%Y %H:%M:%S.%f+01:00")
    return save(frame, folder, name)


def mutate(data, rng):
    data = bytearray(data)
    for _ in range(rng.integers(1, 6)):
        # Headers and directories are at the ends, so aim at those as often as anywhere else.
        near = int(rng.integers(min(len(data), 1600 if rng.random() < 0.5 else 100)))
        at = rng.choice([near, len(data) - 1 - near // 4, rng.integers(len(data))])
        size = int(rng.choice([1, 1, 2, 4, 40, 600]))
        digits = rng.choice(list(b"0123456789-.:e,\n"), size).astype(np.uint8).tobytes()
        piece = [rng.bytes(size), bytes(size), b"\xff" * size, digits, b"", data[:size]]
        stop = rng.choice([at, at + size, at + size, len(data)], p=[0.15, 0.4, 0.4, 0.05])
        data[at:stop] = piece[rng.integers(len(piece))]
        data = data or bytearray(b"0")
    return data


def repair_cwa_checksums(data):
    """Let damaged fields through to the decoder."""
    n_blocks = max(len(data) - 1024, 0) // 512
    if n_blocks:
        words = np.frombuffer(data, "<u2", n_blocks * 256, 1024).reshape(-1, 256)
        words[:, -1] = -words[:, :-1].sum(axis=1, dtype=np.uint16)


@pytest.mark.parametrize("name", [*WRITERS, "packed.cwa.gz", *TABLES])
def test_only_read_errors_come_out(tmp_path, name):
    path = make_file(tmp_path, name)
    sound, rng = path.read_bytes(), np.random.default_rng(list(name.encode()))
    messages = []
    for round_number in range(N_ROUNDS):
        data = mutate(sound, rng)
        if name.endswith(".cwa") and round_number % 2:
            repair_cwa_checksums(data)
        path.write_bytes(data)
        try:
            with open_recording(path, timezone="Europe/London") as reader:
                end = 0
                for first, samples in reader.chunks():
                    assert first >= end
                    assert (samples.dtype, samples.shape[1]) == (np.float32, 3)
                    assert not np.isinf(samples).any()
                    end = first + len(samples)
                assert end == reader.runs[-1, 1]
        except ReadError as error:
            messages.append(str(error))
    assert all(message.startswith(f"{name}: ") and "\n" not in message for message in messages)
