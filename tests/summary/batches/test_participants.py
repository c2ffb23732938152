import gzip
from pathlib import Path

import pandas as pd
import pytest

from sksteps import count_file, load_result
from sksteps.cli import main
from sksteps.exceptions import BatchWarning
from sksteps.summary import collate, count_files
from sksteps.summary._one_file.settings import Settings
from sksteps.summary._sheets.participants import read_participants
from tests.summary.files import write_walk


@pytest.fixture(autouse=True)
def _in_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_walk(Path("study/a.cwa"), 4, start="2024-03-14 23:58:00")
    write_walk(Path("study/site 2/b_017.cwa"), 2)


def save(text, encoding="utf-8"):
    Path("study/people.csv").write_text(text, encoding)
    return "study/people.csv"


def options_in(text, **settings):
    return [
        e.options for e in read_participants(save(text), Settings.from_options(**settings)).entries
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_table_alone_says_what_to_count(encoding, capsys):
    table = save(
        "File;Participant;Start;End;Time zone;Age\n"
        "a.cwa;007;14.03.2024 23:59;14.03.2024;Europe/Berlin;61\n"
        "site 2\\b_017;Müller;;;;\nlost.cwa;009;;;;\ngone.cwa;010;;;;\n;;;;;\n",
        encoding,
    )
    assert main(["count", "--participants", table, "-o", "out", "--model", "peaks"]) == 1
    lines = capsys.readouterr().err.splitlines()
    assert lines[:2] == [
        "warning: people.csv, line 4: No file matches lost.cwa.",
        "warning: people.csv, line 5: No file matches gone.cwa.",
    ]
    people = collate("out").participants.set_index("participant")
    assert people["total_steps"].dropna().to_dict() == {"007": 120, "Müller": 240}
    assert people["error"].dropna().index.tolist() == ["010", "009"]
    assert people.loc["007", "start"] == "2024-03-14T23:59:00+01:00"


def test_rows_find_their_inputs_by_name_and_a_changed_row_is_counted_again():
    def run(text):
        return count_files("study", "out", participants=save(text), model="peaks")[
            "reason"
        ].tolist()

    with pytest.warns(UserWarning, match="no row for 1 of the inputs"):
        run("file,id\nB_017.CWA,1\n")
    assert run("file,id\nb_017,1\na,2\n") == ["the setting of participant has changed", None]


def test_a_frame_serves_as_the_table():
    frame = pd.DataFrame(
        {"file": ["study/a.cwa"], "participant": [12.0], "start": [pd.Timestamp("2024-03-15")]}
    )
    count_files(None, "out", participants=frame, model="peaks")
    summary = load_result("out/a.cwa").summary
    assert (summary["participant"], summary["total_steps"]) == ("12", 240)


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-14 09:00",
        "14/03/2024 09:00",
        "3/14/24 9:00 AM",
        "14-Mar-24 09:00",
        "45365.375",
        "14 March 2024 9am",
    ],
)
def test_a_date_is_read_however_a_spreadsheet_spells_it(cell):
    assert options_in(f"file,start\na,{cell}\n") == [{"start": pd.Timestamp("2024-03-14 09:00")}]


@pytest.mark.parametrize(
    "cell", ["2024-03-15 01:00 GMT+1", "2024-03-14 19:00 UTC-05:00", "14/3/24 24:00"]
)
def test_an_offset_has_its_usual_sign_and_a_day_can_end_at_24(cell):
    (options,) = options_in(f"file,end\na,{cell}\n")
    assert options["end"].value == pd.Timestamp("2024-03-15").value


def test_a_date_alone_covers_its_whole_day():
    (options,) = options_in(
        "file,start,end\na,03/04/2024,2024-04-05\n", day_start="04:00", time_format="day-first"
    )
    assert list(map(str, options.values())) == ["2024-04-03 04:00:00", "2024-04-06 04:00:00"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("file,start\na,03/04/2024", "day or the month could come first"),
        ("file,start,end\na,13/04/2024,04/20/2024", "has the day first and"),
        ("file,start\na,14-Mar", "Line 2: The start, '14-Mar', is not a whole date"),
        ("file,start,end\na,2024-03-14,2024-03-13", "not after the start"),
        ("file,timezone\na,Londres", "Line 2: There is no time zone"),
        ("name,start\na,2024-03-14", "needs a column named file"),
        ("file,id\na.cwa,1\na.cwa,2", "Lines 2 and 3 disagree"),
    ],
)
def test_a_doubtful_table_stops_the_run_before_it_starts(text, message):
    with pytest.raises(ValueError, match=message):
        count_files(None, "out", participants=save(text))
    assert not Path("out").exists()


def test_a_misspelt_column_is_not_ignored_in_silence():
    with pytest.warns(UserWarning, match="'timezon' is ignored"):
        options_in("file,timezon\na,UTC\n")


def test_an_id_can_come_from_the_name_or_the_header():
    count_files("study/site 2", "out", id_pattern=r"_(\d+)", model="peaks")
    assert collate("out").days["participant"].tolist() == ["017"]
    with pytest.raises(ValueError, match=r"finds nothing in a\.cwa"):
        count_files("study", "out", id_pattern=r"_(\d+)")
    with Path("study/a.cwa").open("r+b") as file:
        file.seek(64)
        file.write(b"_sc=P%2042")
    run = count_files("study", "out", id_from_header=True, model="peaks")
    assert load_result("out/a.cwa").summary["participant"] == "P 42"
    assert "name no participant" in run["error"][1]


def test_every_other_column_is_named_and_so_is_a_row_within_a_joined_folder():
    table = save("file,id,Collected,age\nsite 2,1,2024-03-05,61\nsite 2/b_017.cwa,2,,\n")
    with pytest.warns(BatchWarning) as caught:
        count_files("study/site 2", "out", participants=table, join=True, model="peaks")
    first, second = (str(warning.message) for warning in caught)
    assert "line 3: The row of site 2/b_017.cwa is ignored" in first
    assert "These columns are ignored: 'Collected', 'age'" in second


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("Start Date,Stop Date\n2024-03-12,2024-03-13", "2024-03-12", "2024-03-14"),
        ("date_from,date_to\n2024-03-12,NA", "2024-03-12", None),
        ("start_time,end_time\n2024-03-12 20:00,#N/A", "2024-03-12 20:00", None),
        (
            "start_date,start_time,end_date,end_time\n2024-03-12,20:00,2024-03-14,9am",
            "2024-03-12 20:00",
            "2024-03-14 09:00",
        ),
        ("start,start_time,end,end_time\n45363,,45364,24:00", "2024-03-12", "2024-03-14"),
    ],
)
def test_wear_dates_are_found_under_their_usual_names(text, start, end):
    (options,) = options_in("file," + text.replace("\n", "\na,"))
    assert (options["start"], options.get("end")) == (
        pd.Timestamp(start),
        end and pd.Timestamp(end),
    )


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (",20:00", "is not a whole date"),
        ("2024-03-12,20", "is not a time"),
        ("2024-03-12 08:00,20:00", "has two times"),
    ],
)
def test_a_time_that_cannot_be_joined_to_its_date_is_refused(cells, message):
    with pytest.raises(ValueError, match=message):
        options_in(f"file,start_date,start_time\na,{cells}\n")


def test_a_name_without_its_suffix_finds_a_packed_file():
    Path("study/c.cwa.gz").write_bytes(gzip.compress(Path("study/a.cwa").read_bytes()))
    run = count_files(None, "out", participants=save("file,id\nc,1\n"), model="peaks")
    assert run["status"].tolist() == ["counted"]


@pytest.mark.parametrize("day_start", ["00:00", "23:59"])
def test_a_date_means_the_same_as_an_option_and_in_the_table(day_start):
    options, dates = {"model": "peaks", "day_start": day_start}, ("2024-03-14", "2024-03-14")
    count_files(
        None, "out", participants=save("file,start,end\na,{},{}\n".format(*dates)), **options
    )
    by_option = count_file("study/a.cwa", start=dates[0], end=dates[1], **options)
    assert by_option.summary == load_result("out/a.cwa").summary
    assert by_option.summary["total_steps"] == {"00:00": 240, "23:59": 360}[day_start]
