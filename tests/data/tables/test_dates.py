from datetime import date, datetime

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayestimber as bt
from bayestimber.data.tables.dates import first_month


def read(dates, **options):
    table = {"When": dates, "MOR": [40.0 + i for i in range(len(dates))]}
    return bt.read(table, date="When", **options)


@pytest.mark.parametrize(
    "text",
    [
        *("2025-03-31", "2025/3/31", "20250331", "2025年3月31日", "31.03.2025", "3/31/2025"),
        *("31 Mar 2025", "31-Mar-25", "March 31st, 2025", "31. März 2025", "Mon, 31 Mar 2025"),
        *("2025-03-31T23:30:00-05:00", "3/31/2025 1:05 PM", "31 de marzo de 2025", "45747"),
        *("2025-03", "03/2025", "Mar 2025", date(2025, 3, 4), datetime(2025, 3, 4, 12), 45747.5),
    ],
)
def test_the_usual_spellings(text):
    assert read([text]).periods == {"2025-03": "2025-03"}


@given(
    st.lists(st.dates(date(1970, 1, 1), date(2060, 1, 1)), min_size=1, max_size=6),
    st.sampled_from([("%d/%m/%Y", "dmy"), ("%m-%d-%y", "mdy"), ("%y.%m.%d", "ymd")]),
    st.sampled_from([("month", "%Y-%m"), ("quarter", "%Y-Q%q"), ("year", "%Y")]),
)
def test_periods_are_those_of_pandas_or_are_asked_about(dates, spelling, period):
    (form, order), (name, label) = spelling, period
    texts = [day.strftime(form) for day in dates]
    expected = [pd.Period(day, "D").strftime(label) for day in sorted(dates)]
    data = read(texts, period=name, date_order=order)
    assert [key for key, sample in data.groups.items() for _ in range(sample.n)] == expected
    try:
        unaided = read(texts, period=name).periods
    except bt.InputError as error:
        unaided = data.periods if f'date_order="{order}"' in str(error) else None
    assert unaided == data.periods


def test_one_late_day_settles_the_order_and_the_note_says_how():
    data = read(["03/04/2025", "13/04/2025"])
    assert list(data.groups) == ["2025-04"]
    assert "In column 'When', '03/04/2025' is read as a date in 2025-04." in data.notes
    assert list(read(["03/04/2025"], period="year").groups) == ["2025"]


@pytest.mark.parametrize(
    ("dates", "options", "message"),
    [
        (["03/04/2025"], {}, '2025-04 with date_order="dmy", or in 2025-03 with date_order="mdy"'),
        (["13/04/2025", "14/04/2025", "04/15/2025"], {}, "'04/15/2025' is not a date in the order"),
        (["13/04/2025"], {"date_order": "mdy"}, "as `date_order` says"),
        (["2025-02-30"], {}, "column 'When': '2025-02-30' is not a date"),
        (["Mar-25"], {}, "is not a date"),
        ([2025.1], {}, "is not a date"),
        (["Q1 2025"], {}, "does not say which month"),
        (["2025"], {"period": "week"}, "choose from month, quarter, year"),
    ],
)
def test_what_cannot_be_read_is_refused(dates, options, message):
    with pytest.raises(bt.InputError, match=message):
        read(dates, **options)


def test_a_period_needs_dates():
    with pytest.raises(bt.InputError, match="give `date`"):
        bt.read([40.0], period="year")


def test_grades_are_divided_and_blank_dates_are_kept_apart():
    table = {"Grade": ["B", "A", "A", "A"], "On": ["Q1 2025", "2025-1-9", "", "2024-12-1"]}
    data = bt.read(table | {"MOR": [40, 41, 42, 43]}, date="On", period="quarter")
    assert list(data.groups) == ["A / 2024-Q4", "A / 2025-Q1", "A / (blank)", "B / 2025-Q1"]
    assert [first_month(x) - 12 * 2025 for x in data.periods.values()] == [-3, 0, 0]
    assert "(blank)" in data.warnings[0]


def test_each_file_has_its_own_order(tmp_path):
    for name, dates in {"a": ("13/04/2025", "01/04/2025"), "b": ("4/13/2025", "4/1/2025")}.items():
        (tmp_path / f"{name}.csv").write_text("On,MOR\n{},40\n{},50\n".format(*dates))
    data = bt.read(sorted(tmp_path.iterdir()), date="On", grade=[])
    assert {name: sample.n for name, sample in data.groups.items()} == {"2025-04": 4}


def test_a_half_converted_column_gets_a_warning():
    assert "swapped" in read([date(2025, 3, 4), "13/04/2025"]).warnings[0]
    assert not read([date(2025, 3, 14), "13/04/2025"]).warnings


def test_a_workbooks_date_cells(tmp_path):
    table = {"On": [datetime(2025, 3, 4, 9, 30), date(2024, 12, 1)], "MOR": [40, 50]}
    pd.DataFrame(table).to_excel(tmp_path / "tests.xlsx", index=False)
    assert list(bt.read(tmp_path / "tests.xlsx", date="On").groups) == ["2024-12", "2025-03"]
