import io

from hypothesis import given
from hypothesis import strategies as st

from bayestimber.report.document import Caveat, Document, Figure, Paragraph, Section, Table
from bayestimber.report.terminal import document_text, print_document


def test_layout():
    table = Table(["Model", "Pf"], [["weibull", "1.20e-4"], ["normal", "0.1"]], "Fits")
    only_a_plot = Section("Plots", [Figure(lambda ax: 1 / 0, "never drawn")])
    document = Document("Title", [Section("Grade", [table], folded=True), only_a_plot, Caveat("x")])
    assert document_text(document).splitlines() == [
        *("Title", "", "Grade", "", "Fits"),
        "Model         Pf",
        "----------------",
        "weibull  1.20e-4",
        "normal       0.1",
        *("", "Warning: x"),
    ]


@given(st.integers(5, 140), st.integers(1, 14), st.integers(0, 3))
def test_numbers_are_never_cut(width, count, text_columns):
    cells = [f"1.{i:02}e-14 to 9.{i:02}e-12" for i in range(count)]
    table = Table(["Model", *["90 % interval"] * count], [["weibull@20", *cells]], "", text_columns)
    text = document_text(Document("T", [table]), width)
    assert all(word in text for cell in cells for word in cell.split())
    if width >= 80:
        assert max(map(len, text.splitlines())) <= width


def test_a_long_name_gives_way_to_the_numbers():
    table = Table(["Grade", "Pf"], [["x" * 300, "1.20e-4"]])
    text = document_text(Document("T", [table]))
    assert text.count("x") == 300
    assert "1.20e-4" in text
    assert max(map(len, text.splitlines())) <= 100


def test_users_text_stays_text():
    name = "[red]a[/] :smile: \x1b[2J\x07"
    blocks = [Paragraph(name), Caveat(name), Section(name, [Table([name], [[name]], name)])]
    text = document_text(Document(name, blocks))
    assert text.count("[red]a[/] :smile: \\x1b[2J\\x07") == 7


def test_an_ascii_stream_gets_spelt_out_signs():
    stream = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    print_document(Document("β ≥ 3", [Table(["ρ", "Φ"], [["–", "木"]])]), stream)
    stream.seek(0)
    words = stream.read().split()
    assert words[:5] == ["beta", ">=", "3", "rho", "Phi"]
    assert words[-2:] == ["-", "\\u6728"]
