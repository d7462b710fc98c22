import bayestimber as bt
from bayestimber.report.document import Document
from bayestimber.report.terminal import document_text


def test_the_answer_names_the_rows_used_and_shortens_long_grades():
    names = ["x" * 300 + letter + "x" * 300 for letter in "ab"]
    table = {"grade": names * 15, "MOR": [*range(30, 59), None], "lot": [2] + [1] * 29}
    result = bt.analyze(bt.read(table, where="lot=1"), models="weibull", draws=400, stress=15)
    brief, report = result.to_brief(), result.to_document()
    for document, answer in ((brief, brief.blocks), (report, report.blocks[:1])):
        text = " ".join(document_text(Document("", answer), 1000).split())
        assert "Kept 29 of 30 rows" in text
        assert "Left out 1 row" in text
        assert "x [1]" in text
        assert "x [2]" in text
        assert "x" * 30 not in document_text(document, 1000)
    assert [group["name"] for group in result.to_dict()["groups"]] == names
