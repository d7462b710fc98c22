"""Split text into cells at commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections import Counter
from itertools import islice

from bayestimber._fronts import option
from bayestimber.data.tables import limits
from bayestimber.data.tables.cells import Grid, Row, is_blank, quote, tidy
from bayestimber.data.tables.numerals import parse_numeral
from bayestimber.data.tables.units import is_unit, split_unit
from bayestimber.errors import InputError

SPACE = " "
ALIGNED = "  "  # two or more spaces, so that a name may contain one
ONE_COLUMN = "\0"
_NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": SPACE}
_NAMES |= {"whitespace": SPACE, "none": ONE_COLUMN}
_QUOTED = re.compile(r'(?<![^\s,;|])"(?:[^"]|"")*"')
_SAMPLE_LINES = 400
_ROOM_FOR_TITLES = 200


def split_text(text: str, source: str, delimiter: str | None, decimal: str | None) -> Grid:
    """Return the cells of delimited text, finding the delimiter unless it is given."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    limits.check_limit(source, text.count("\n") - _ROOM_FOR_TITLES, limits.MAX_ROWS, "rows")
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*(?=\n)', text, re.IGNORECASE):
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    if delimiter is None:
        delimiter = _find_delimiter(text, source, decimal)
    else:
        delimiter = _NAMES.get(str(delimiter).lower(), delimiter)
        if not isinstance(delimiter, str) or len(delimiter) != 1 or delimiter in '"\n\r':
            raise InputError(
                f"{option('delimiter')} must be one character, or comma, semicolon, tab, space or "
                f"none; not {delimiter!r}."
            )
    if delimiter in (SPACE, ALIGNED):
        return _split_at_spaces(text, source, delimiter)
    limits.check_limit(source, text.count(delimiter), limits.MAX_CELLS, "cells")

    rows: list[Row] = []
    numbers: list[int] = []
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line:
                _refuse_swallowed_rows(row, delimiter, f"{source}, row {line}")
            if "".join(row).strip():
                rows.append(row)
                numbers.append(line)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{source}, row {line}: a cell is far too long. Is a quotation mark left open?"
        ) from None
    return Grid(source, rows, numbers, delimiter)


def _refuse_swallowed_rows(row: list[str], delimiter: str, place: str) -> None:
    """Tell a cell of several lines from a stray quotation mark that hides the next rows."""
    for cell in row:
        if "\n" in cell and cell.count(delimiter) >= max(len(row) - 1, 1):
            parts = re.split(f"[\n{re.escape(delimiter)}]", cell)
            if any(parse_numeral(tidy(part)) for part in parts):
                raise InputError(
                    f"{place}: a quotation mark is left open, and takes in the next rows."
                )


def _split_at_spaces(text: str, source: str, delimiter: str) -> Grid:
    rows: list[Row] = []
    numbers, cells = [], 0
    for number, line in enumerate(text.split("\n"), 1):
        if row := _words(line, delimiter):
            cells += len(row)
            limits.check_limit(source, cells, limits.MAX_CELLS, "cells")
            rows.append(row)
            numbers.append(number)
    return Grid(source, rows, numbers, delimiter)


def _words(line: str, delimiter: str) -> list[str]:
    if not line.strip(" \t-=_"):  # empty, or a rule under the header
        return []
    if delimiter == ALIGNED:
        words = re.split(r"\s{2,}|\t", line.strip())
    else:
        words = re.findall(r'"[^"]*"(?![^ \t])|[<>≥≤]=? +\d[^ \t]*|[^ \t]+', line)
    return [word[1:-1] if len(word) > 1 and word[0] == word[-1] == '"' else word for word in words]


def _find_delimiter(text: str, source: str, decimal: str | None) -> str:
    filled = (line.rstrip("\n") for line in io.StringIO(text[:2_000_000]) if line.strip())
    lines = [line for line in islice(filled, _SAMPLE_LINES) if not line.startswith("# ")]
    bare = [_QUOTED.sub("q", line) for line in lines]
    numeric = [line for line, full in zip(bare, lines, strict=True) if re.search(r"\d", full)]
    # Titles come first, so the later lines show best what a row of data looks like.
    body = numeric[len(numeric) // 3 :] or bare
    if not body:
        return ","
    for delimiter in "\t;|":
        if _usual_count(body, delimiter) and not _commas_fit_better(bare, body, delimiter):
            return delimiter

    lone = [bool(parse_numeral(tidy(line))) or is_blank(tidy(line)) for line in bare]
    if sum(parse_numeral(tidy(line)) is not None for line in body) > len(body) / 2:
        above = bare[: lone.index(True)]
        if len(above) > 1 and all(is_unit(x) or not x for x in map(tidy, above[-1].split(","))):
            above.pop()
        return _one_column_or_two(above, body, source, decimal)
    if _usual_count(body, ",") and not _spaces_fit_better(bare, body, source, decimal):
        return ","
    return _kind_of_spaces(lines, body)


def _usual_count(lines: list[str], delimiter: str) -> int:
    counts = [line.count(delimiter) for line in lines]
    if sum(map(bool, counts)) <= len(counts) / 2:
        return 0
    return Counter(filter(None, counts)).most_common(1)[0][0]


def _commas_fit_better(lines: list[str], body: list[str], delimiter: str) -> bool:
    """Detect a comma-separated file whose cells contain the other delimiter."""
    commas = _usual_count(body, ",")
    first = next(i for i, line in enumerate(lines) if delimiter in line)
    padded = delimiter == "\t" and all(line.count("\t") == line.count(",\t") for line in body)
    headed = first > 0 and lines[first - 1].count(",") == lines[first].count(",") == commas
    return commas > 0 and (padded or (headed and bool(re.search(r"\d", lines[first]))))


def _one_column_or_two(above: list[str], body: list[str], source: str, decimal: str | None) -> str:
    """Decide whether rows such as "45,2" or "1 234" hold one number or two."""
    body = [tidy(line) for line in body]
    delimiter = "," if any("," in line for line in body) else " "
    split = [line for line in body if re.fullmatch(rf"[^ ]*\d{delimiter}\d[^ ]*", line)]
    if not split:
        # Rows such as "45," under "MOR,note" have an empty second cell.
        has_two = bool(above) and all("," in line for line in [above[-1], *body])
        return "," if has_two else ONE_COLUMN
    if above:
        names = [tidy(name) for name in above[-1].split(delimiter)]
        if len(names) == 1 or split_unit(tidy(above[-1]))[0] == names[0]:
            return ONE_COLUMN  # "MOR" or "MOR, MPa"
        plain_header = delimiter == "," and all(names) and ", " not in above[-1]
        if plain_header and all("," in line for line in body) and decimal != ",":
            return ","
    elif delimiter == "," and (decimal == "," or len(split) < len(body)):
        return ONE_COLUMN
    if delimiter == "," and 10 * sum(not parse_numeral(line) for line in split) > len(split):
        return ","  # rows such as "7,45.2" are no single numbers
    raise InputError(
        f"{source}: a row such as {quote(split[0])} may be one number or two. Give "
        f"{option('delimiter', 'none')} for one, or "
        f"{option('delimiter', 'comma' if delimiter == ',' else 'space')} for two."
    )


def _spaces_fit_better(lines: list[str], body: list[str], source: str, decimal: str | None) -> bool:
    """Detect columns parted by spaces, whose commas all lie inside numbers."""
    words = [word for line in body for word in line.split() if "," in word]
    if not all(parse_numeral(word) for word in words):
        return False
    data = next(
        i for i, line in enumerate(lines) if any(map(parse_numeral, line.split())) and "," in line
    )
    if decimal == "," or data == 0:
        if decimal != ",":
            raise InputError(
                f"{source}: the columns of {quote(lines[0])} may be separated by commas or by "
                f"spaces. Give {option('delimiter', 'comma')} or {option('delimiter', 'space')}."
            )
        return True
    commas = _usual_count(body, ",")
    return (
        not any(
            line.count(",") == commas and not re.search(r",\s|\d,\d", line) for line in lines[:data]
        )
        and lines[data - 1].count(",") != commas
    )


def _kind_of_spaces(lines: list[str], body: list[str]) -> str:
    def usual_width(delimiter: str) -> int:
        return Counter(len(_words(line, delimiter)) for line in body).most_common(1)[0][0]

    def fitting(delimiter: str) -> int:
        width = usual_width(delimiter)
        return sum(len(_words(line, delimiter)) == width for line in lines) if width > 1 else 0

    if not fitting(SPACE):
        return "," if any("," in line for line in lines[:1]) else ONE_COLUMN
    return ALIGNED if fitting(ALIGNED) >= fitting(SPACE) else SPACE
