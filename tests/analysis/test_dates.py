import pytest

from rtvoice.analysis.reports.dates import date_order


@pytest.mark.parametrize(
    "names",
    [
        "28.01.2026.wav|15.03.2026.wav|02.06.2026.wav",
        "28.01.2026/a.wav|28.01.2026/speech.wav|15.03.2026/a.wav",
        "12-28-2025.mp3|1-5-2026.mp3|3-2-2026.mp3",
        "z 2025-12-01 10.30.15.wav|a 2026-01-02 09.10.11.wav",
        "visit 3 28.01.2026.wav|visit 1 15.03.2026.wav",
        "Rec_20251201_103000.m4a|Rec_20260102_090000.m4a|AUD-20260301-WA0001.opus",
        "28.01.2026 10.30.wav|15.03.2026 09.15.wav",
        "28012026.wav|15032026.wav",
        "2025/12/31/a.wav|2026/1/2/a.wav",
        "28 January 2026.wav|Mar 3rd, 2026.wav|2jun2026.wav|2026-07-01.wav",
        "Sept 2025.wav|April 2026.wav",
        "b. 30.05.1950 28.01.2026.wav|b. 30.05.1950 15.03.2026.wav",
        "01.01.2026.wav|02.02.2026.wav",
        "12.31.24.wav|01.15.25.wav",
    ],
)
def test_dates_that_leave_no_doubt(names):
    names = names.split("|")
    for given in (sorted(names), names[-1:] + names[:-1]):
        assert [given[place] for place in date_order(given)] == names


@pytest.mark.parametrize(
    "names",
    [
        "01.02.2026.wav|02.01.2026.wav",
        "20.01.24.wav|15.03.24.wav",
        "28.01.2026.wav|before.wav",
        "28.01.2026.wav|03.15.2026.wav",
        "31.02.2026.wav|15.03.2026.wav",
        "visit1.wav|visit2.wav",
        "marta 2026.wav|junior 2025.wav",
    ],
)
def test_any_doubt_gives_no_order(names):
    assert date_order(names.split("|")) is None
