"""However the same walks are stored, the steps and the days are the same."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st

from sksteps import count_file
from sksteps.io import ReadError
from tests.io.devices.writers import write_bin, write_cwa
from tests.io.helpers import table
from tests.summary.files import STILL, WALK, scripted

LONDON = "Europe/London"
SPELLINGS = {
    "local": lambda times: times.tz_localize(None),
    "day first": lambda times: times.strftime("%d/%m/%Y %H:%M:%S.%f"),
    "offsets": lambda times: times,
    "Unix": lambda times: times.as_unit("ms").asi8,
    "logger": lambda times: times.tz_convert(None) + times[0].utcoffset(),
}


def walk_at(seconds):
    """Return 120 steps a minute, with noise so that no two walks are the same."""
    noise = np.random.default_rng(0).normal(0, 0.005, (len(seconds), 3))
    return (noise + np.outer(1 + 0.4 * np.sin(4 * np.pi * seconds), [0.6, 0, 0.8])).round(4)


def count(path, **options):
    return count_file(path, model="peaks", join=path.is_dir(), **options)


def split(frame, cuts, folder):
    folder.mkdir()
    for number, (first, stop) in enumerate(zip([0, *cuts], [*cuts, len(frame)], strict=True)):
        frame[first:stop].to_csv(folder / f"{number:02}.csv", index=False)
    return folder


def assert_same(result, expected):
    for key in ("start", "end", "timezone"):
        assert result.summary[key] == expected.summary[key]
    days, wanted = result.daily, expected.daily
    pd.testing.assert_frame_equal(days[["date", "day_hours"]], wanted[["date", "day_hours"]])
    pd.testing.assert_series_equal(days["steps"], wanted["steps"])


@given(
    night=st.sampled_from(["2024-03-31", "2024-10-27"]),
    spelling=st.sampled_from(sorted(SPELLINGS)),
    cuts=st.sets(
        st.integers(1, 2399) | st.sampled_from([400, 800, 1200, 1600]), min_size=1, max_size=5
    ),
)
@example(night="2024-10-27", spelling="local", cuts={800, 1200})
@example(night="2024-10-27", spelling="day first", cuts={1022})
@example(night="2024-03-31", spelling="local", cuts={999})
@example(night="2024-03-31", spelling="logger", cuts={800, 1600})
def test_splitting_into_files_anywhere(tmp_path_factory, night, spelling, cuts):
    # Six walks of 20 s: the day before, through each side of the change of the clocks, and after.
    begins = np.array([-7200, 1800, 3590, 4800, 9000, 80_990])
    seconds = (begins[:, None] + np.arange(400) / 20).ravel()
    times = pd.Timestamp(night, tz="UTC") + pd.to_timedelta((seconds * 1000).round(), unit="ms")
    frame = table(walk_at(seconds), SPELLINGS[spelling](times.tz_convert(LONDON)))
    folder, zone = tmp_path_factory.mktemp("split"), None if spelling == "offsets" else LONDON
    frame.to_csv(folder / "whole.csv", index=False)
    joined = count(split(frame, sorted(cuts), folder / "parts"), timezone=zone)
    assert_same(joined, count(folder / "whole.csv", timezone=zone))
    assert len(joined.summary["devices"]) == 1


def across_midnight(seconds, samples, path):
    table(samples, 1_710_460_740 + seconds).to_csv(path, index=False)
    return count(path)


@given(
    st.lists(st.sampled_from([12.5, 20, 25, 32, 50, 100]), min_size=2, max_size=4, unique=True),
    st.integers(5, 25),
)
def test_changing_the_rate_partway(tmp_path_factory, rates, length):
    edges = [*range(0, 2 * length * len(rates), 2 * length), 200]
    seconds = np.concatenate(
        [np.arange(edges[n], edges[n + 1] - 1e-6, 1 / r) for n, r in enumerate(rates)]
    )
    result = across_midnight(seconds, walk_at(seconds), tmp_path_factory.mktemp("rate") / "a.csv")
    np.testing.assert_allclose(result.daily["steps"], [120, 280], atol=1)
    assert result.daily["wear_hours"].tolist() == pytest.approx([60 / 3600, 140 / 3600], abs=1e-3)
    assert result.summary["source"]["reading"]["gaps"] == 0


@given(
    codes=st.dictionaries(
        st.integers(0, 2999), st.sampled_from([-9999, 999, 32767, 1e6]), max_size=4
    ),
    wild=st.tuples(st.integers(10, 2990), st.sampled_from([-86_400, -600, 30, 600, 1e7])),
    twice=st.integers(0, 2900),
    stuck=st.integers(10, 100),
)
def test_inserting_impossible_samples(tmp_path_factory, codes, wild, twice, stuck):
    assume(not twice - 5 < wild[0] < twice + 80)
    seconds = np.arange(3000 + 25 * stuck) / 25
    samples = walk_at(seconds)
    samples[3000:, 0] = 7.99
    for row, code in codes.items():
        samples[row, row % 3] = code
    seconds[wild[0]] += wild[1]
    rows = np.r_[: twice + 75, twice : len(seconds)]
    path = tmp_path_factory.mktemp("impossible") / "a.csv"
    result = across_midnight(seconds[rows], samples[rows], path)
    assert result.daily["date"].dt.day.tolist() == [14, 15]
    np.testing.assert_allclose(result.daily["steps"], [120, 120], atol=len(codes) + 1)
    said = " ".join(result.summary["warnings"])
    assert all(word in said for word in ["stuck", "duplicate", *["impossible"] * bool(codes)])


@pytest.mark.parametrize("spelling", ["local", "logger"])
@pytest.mark.parametrize("night", ["2024-03-31", "2024-10-27"])
@pytest.mark.parametrize("minutes", [30, 47, 60])
def test_unbroken_files_through_a_change_of_the_clocks(tmp_path, night, spelling, minutes):
    times = pd.date_range(f"{night} 00:00Z", periods=4 * 3600 * 2, freq="500ms") - pd.Timedelta(
        "1h"
    )
    frame = table(walk_at(np.zeros(len(times))), SPELLINGS[spelling](times.tz_convert(LONDON)))
    folder = split(frame, list(range(120 * minutes, len(frame), 120 * minutes)), tmp_path / "p")
    summary = count(folder, timezone=LONDON, min_nonwear=None).summary
    assert (summary["wear_hours"], summary["missing_hours"], len(summary["devices"])) == (4, 0, 1)


@pytest.mark.parametrize("write", [write_cwa, write_bin])
def test_a_logger_that_was_set_up_again(tmp_path, write):
    for name, start, offset in (
        ("a", "2024-10-20 10:00", "+01:00"),
        ("b", "2024-10-29 23:30", "+00:00"),
    ):
        stated = {"utc_offset": offset} if write is write_bin else {}
        write(
            tmp_path / f"{name}.{write.__name__[6:]}",
            scripted((1, WALK), rate=25),
            25,
            start=start,
            **stated,
        )
    assert count(tmp_path, timezone=LONDON).summary["end"] == "2024-10-29T23:31:00+00:00"


def test_a_logger_that_ran_on_keeps_its_offset(tmp_path):
    for start in ("2024-10-20 10:00", "2024-10-29 23:30"):
        path = tmp_path / f"{start[:10]}.cwa"
        write_cwa(path, scripted((1, WALK), rate=25), 25, start=start, set_up="2024-10-19")
    assert count(tmp_path, timezone=LONDON).summary["end"] == "2024-10-29T22:31:00+00:00"


def test_travel_between_files_is_reported(tmp_path):
    for day, zone in ((14, "+01:00"), (15, "-04:00")):
        frame = table(
            scripted((1, WALK), rate=25), sample_rate=25, start=f"2024-03-{day} 21:00{zone}"
        )
        frame.to_csv(tmp_path / f"{day}.csv", index=False)
    assert "from +01:00 to -04:00" in " ".join(count(tmp_path).summary["warnings"])


@pytest.mark.parametrize("order", ["%d/%m", "%m/%d"])
def test_days_in_a_row_settle_the_order_of_their_dates(tmp_path, order):
    def write(day):
        frame = table(scripted((1, WALK), rate=25), sample_rate=25, start=f"2024-03-{day:02}")
        frame.to_csv(tmp_path / f"{day}.csv", date_format=f"{order}/%Y %T.%f", index=False)

    write(9)
    with pytest.raises(ReadError, match=r"cannot be read\. 9\.csv: The date .* is ambiguous"):
        count(tmp_path)
    write(10)
    assert count(tmp_path).daily["date"].dt.strftime("%m-%d").tolist() == ["03-09", "03-10"]


def test_a_phone_is_one_device_at_any_rate(tmp_path):
    for hour, rate in enumerate([5, 6.25, 20]):
        start = f"2024-03-14 1{hour}:00"
        table(scripted((60, STILL), rate=rate), sample_rate=rate, start=start).to_parquet(
            tmp_path / f"{hour}.parquet"
        )
    summary = count(tmp_path).summary
    assert (len(summary["devices"]), summary["wear_hours"]) == (1, 0)
    assert summary["nonwear_hours"] == pytest.approx(3, abs=1e-3)


def test_the_faults_of_joined_files_keep_their_times(tmp_path):
    seconds = np.arange(4500) / 25
    samples = walk_at(seconds)
    samples[2000:, 1] = -7.99  # the last file is stuck throughout
    result = count(split(table(samples, sample_rate=25), [1500, 3000], tmp_path / "p"))
    faults = result.bad_stretches.query("reason == 'faulty sensor'")
    assert faults[["elapsed", "duration"]].to_numpy().tolist() == [[80, 100]]
    assert result.summary["source"]["reading"]["faulty_seconds"] == 100


@pytest.mark.parametrize(("on", "off"), [(30, 30), (30, 150)])
def test_a_day_of_a_duty_cycle_is_valid_and_its_pauses_are_imputed(tmp_path, on, off):
    samples = scripted((30, WALK), (120, STILL), *[(60, STILL), (30, WALK)] * 14, (30, WALK))
    is_on = np.arange(len(samples)) / 12.5 % (on + off) < on
    table(samples, sample_rate=12.5, start="2024-03-14")[is_on].to_parquet(tmp_path / "a.parquet")
    result = count(tmp_path / "a.parquet")
    [day], minutes = result.daily.itertuples(), result.minutely
    share = on / (on + off)
    assert day.valid
    assert day.nonwear_hours == pytest.approx(3 * share, rel=0.02)
    assert day.steps == pytest.approx(480 * 120 * share, rel=0.03)
    assert minutes["steps_imputed"].sum() == pytest.approx(day.steps / share, rel=0.01)
