"""Read a column of dates as months, quarters or years."""

import re
import unicodedata
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from bayestimber._fronts import option
from bayestimber.data.tables.cells import is_blank, quote
from bayestimber.data.tables.column import Column

# How many months each period lasts.
PERIODS = {"month": 1, "quarter": 3, "year": 12}
ORDERS = ("dmy", "mdy", "ymd")

_MONTH_NAMES = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mrz mars marzo maart mrt marts marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maj maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre desember dezembro",
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_TIME = re.compile(
    r"[t ,]+\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]\.?m\.?)? ?[a-z]{0,4} ?([+-][\d:]+)?$"
)
_FILLERS = {"st", "nd", "rd", "th", "of", "de", "er", "年", "月", "日"}
_FIRST_YEAR, _LAST_YEAR = 1900, 2199
# A spreadsheet's day numbers, for 1954 to 2119.
_DAY_ZERO, _DAY_NUMBERS = date(1899, 12, 30), range(20_000, 80_000)

# A year, the first month, and how many months the text leaves open.
type _Span = tuple[int, int, int]


def periods_of(column: Column, period: str, order: str | None, notes: list[str]) -> Column:
    """Return the column with each date as "2025-03", "2025-Q1" or "2025". Blanks stay blank.

    One order of day, month and year must fit every cell. If several do, and they give different
    periods, the user is asked.
    """
    codes, texts = column.distinct
    spans = {each: [_span(text, each) for text in texts] for each in ORDERS}
    unread = {
        each: np.array([span is None for span in found])[codes] & ~column.blank
        for each, found in spans.items()
    }
    column.refuse(
        np.all(list(unread.values()), axis=0),
        "is not a date. Write it as 2025-03-31, 31.3.2025, 3/31/2025 or 31 Mar 2025.",
    )
    best = order or min(ORDERS, key=lambda each: unread[each].sum())
    why = f"{option('date_order')} says" if order else "other rows are"
    column.refuse(unread[best], f"is not a date in the order {best}, as {why}.")
    column.refuse(
        np.array([bool(span and span[2] > PERIODS[period]) for span in spans[best]])[codes],
        f"does not say which {period} it is. Give a longer {option('period')}.",
    )
    labels = {
        each: np.array([_label(span, period) for span in spans[each]], dtype=object)[codes]
        for each in ([order] if order else ORDERS)
        if not unread[each].any()
    }
    differs = np.any([other != labels[best] for other in labels.values()], axis=0)
    if differs.any():
        row = int(np.argmax(differs))
        ways = (f"{found[row]} with {option('date_order', each)}" for each, found in labels.items())
        problem = f"is in {', or in '.join(ways)}. Give the order that is meant."
        column.refuse(np.arange(codes.size) == row, problem)
    for i, text in enumerate(texts):
        if _day_number(text) or len({found[i] for found in spans.values()} - {None}) > 1:
            example = _label(spans[best][i], period)
            notes.append(
                f"In column {quote(column.name)}, {quote(text)} is read as a date in {example}."
            )
            break
    return replace(column, cells=labels[best])


def swap_warnings(column: Column) -> list[str]:
    """Warn if a spreadsheet may have converted only the dates whose day could be a month."""
    texts = column.distinct[1]
    days = [int(match[1]) for text in texts if (match := re.match(r"\d{4}-\d\d-(\d\d)", text))]
    left = any((_span(text, "dmy") is None) != (_span(text, "mdy") is None) for text in texts)
    if not (days and max(days) <= 12 and left):
        return []
    return [
        f"Column {quote(column.name)} has dates in two forms, and those that start with the year "
        "all fall on the first 12 days of a month. Check that a spreadsheet has not swapped their "
        "days and months."
    ]


def first_month(label: str) -> int:
    """Return the month in which a period starts, counted from the year 0."""
    year, _, part = label.partition("-")
    months = 3 * (int(part[1]) - 1) if part.startswith("Q") else int(part or 1) - 1
    return 12 * int(year) + months


def _label(span: _Span | None, period: str) -> str:
    if span is None:
        return ""
    year, month, _ = span
    return (
        f"{year}"
        + {"month": f"-{month:02}", "quarter": f"-Q{(month + 2) // 3}", "year": ""}[period]
    )


def _day_number(text: str) -> date | None:
    match = re.fullmatch(r"(\d{5})([.,]\d+)?", text)
    return _DAY_ZERO + timedelta(int(match[1])) if match and int(match[1]) in _DAY_NUMBERS else None


def _span(text: str, order: str) -> _Span | None:
    """Read a date, or return None. ``order`` counts only where the text leaves it open."""
    if is_blank(text):
        return None
    if day := _day_number(text):
        return day.year, day.month, 1
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    plain = _TIME.sub("", _WEEKDAY.sub("", plain))
    plain = re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)(t?\d{6}z?)?$", r"\1-\2-\3", plain)
    words = [word for word in re.findall(r"\d+|[^\W\d_]+", plain) if word not in _FILLERS]
    if any(word.isdecimal() and len(word) not in (1, 2, 4) for word in words):
        return None
    years = [word for word in words if len(word) == 4 and word.isdecimal()]
    rest = [word for word in words if word not in years]
    try:
        match years, rest:
            case [year], []:
                return _checked(year, "1", "1", 12)
            case [year], ["q", quarter] | [quarter, "q"]:
                return _checked(year, str(3 * int(quarter) - 2), "1", 3)
            # A workbook would store October, 2025.10, as 2025.1.
            case [year], [month] if not re.fullmatch(r"\d{4}[.,]1", plain):
                return _checked(year, month, "1")
        return _checked(*_year_month_day(words, order)) if len(words) == 3 else None
    except ValueError:
        return None


def _year_month_day(words: list[str], order: str) -> tuple[str, str, str]:
    first, second, third = words
    if not first.isdecimal():
        order = "mdy"
    elif len(first) == 4:
        order = "ymd"
    elif not second.isdecimal():
        order = "dmy"
    elif len(third) == 4 and order == "ymd":
        raise ValueError(third)
    return words[order.index("y")], words[order.index("m")], words[order.index("d")]


def _checked(year: str, month: str, day: str, months: int = 1) -> _Span:
    """Raise `ValueError` unless the calendar has this day."""
    # Two digits are read as POSIX reads them.
    whole = int(year) + (0 if len(year) != 2 else 2000 if int(year) < 69 else 1900)
    if not _FIRST_YEAR <= whole <= _LAST_YEAR:
        raise ValueError(year)
    return whole, date(whole, _month(month), int(day)).month, months


def _month(word: str) -> int:
    if word.isdecimal():
        return int(word)
    (month,) = (
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    )
    return month
