"""The cohort report's table of everyone, in a real browser."""

import numpy as np
import pytest

from sksteps.summary import collate, count_files
from sksteps.summary._reports.cohort import render_cohort_report
from tests.summary.browser import browser
from tests.summary.files import write_walk

SIZE = 100_000
MARKUP = '</script><!--<img src=x onerror="document.title=1"> & {{ 7 * 7 }} Müller'


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    (folder / "broken.cwa").touch()
    write_walk(folder / "a #1 ü%.cwa")
    count_files(folder, folder / "the results", model="peaks")
    tables = collate(folder / "the results")
    people = tables.participants.iloc[np.r_[np.zeros(SIZE - 1, int), 1]].reset_index(drop=True)
    people = people.assign(
        participant=[f"P{n}" for n in people.index], sha256=people.index.astype(str)
    )
    people["flags"] = people["flags"].astype(object)
    people.loc[: SIZE - 2, "total_steps"] = np.arange(SIZE - 1) * 7 % (SIZE - 1)
    people.loc[5000, "participant"] = MARKUP
    people.loc[77_777, ["flags", "n_flags"]] = "tremor", 1
    page = render_cohort_report(people, tables.flags, "", tables.folder, folder.resolve())
    (folder / "report.html").write_text(page, "utf-8")
    return (folder / "report.html").as_uri()


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    with browser(tmp_path_factory.mktemp("profile")) as page:
        yield page


@pytest.fixture
def page(chromium, report):
    chromium.open(report)
    return chromium


def column(page, name):
    return page.run(
        f"[...document.querySelectorAll('#everyone tbody tr')].map(row => "
        f"row.cells[document.querySelector('[data-column={name}]').cellIndex].textContent)"
    )


def click(page, selector):
    page.run(f"document.querySelector('{selector}').click()")


def search(page, text):
    page.run("document.querySelector('#search').select()")
    page.call("Input.insertText", text=text)
    return column(page, "participant")


def test_it_opens_offline_with_flagged_people_first_and_few_elements(page, report):
    assert column(page, "participant")[:3] == ["P77777", "P0", "P1"]
    assert column(page, "flags")[0] == "Long, strong tremor"
    assert page.run("document.querySelector('#shown').textContent") == "1 to 100 of 100,000"
    assert page.run("document.querySelectorAll('*').length") < 5000
    assert [sent["request"]["url"] for sent in page.seen("Network.requestWillBeSent")] == [report]
    assert page.seen("Runtime.exceptionThrown") == page.seen("Log.entryAdded") == []
    click(page, "#next")
    assert column(page, "participant")[0] == "P99"


def test_it_sorts_numbers_as_numbers_with_the_missing_last(page):
    click(page, "[data-column=total_steps] button")
    assert column(page, "total_steps")[:12] == list(map(str, range(12)))
    click(page, "[data-column=total_steps] button")
    assert column(page, "total_steps")[:2] == ["99,998", "99,997"]
    click(page, "[data-column=participant] button")
    assert column(page, "participant")[9:12] == ["P8", "P9", "P10"]


def test_it_finds_anyone_keeps_text_as_text_and_leads_to_their_report(page):
    assert search(page, "tremor") == ["P77777"]
    assert search(page, "FAILED") == ["P99999"]
    assert page.run("document.querySelectorAll('#everyone a').length") == 0
    assert search(page, "nobody") == []
    assert search(page, "müller <img") == [MARKUP]
    assert page.run("document.images.length") == 0
    page.open(page.run("document.querySelector('#everyone a').href"))
    assert page.run("document.title") == "Steps in a #1 ü%.cwa"
