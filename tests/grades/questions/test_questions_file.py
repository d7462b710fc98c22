import json
from dataclasses import asdict

import pytest

import bayestimber as bt
from bayestimber.data.bundled import bundled_root
from bayestimber.data.example import EXAMPLE_FILE
from bayestimber.laws.loads import RandomLoad

DATA = f"[data]\nfile = '{bundled_root() / 'data' / EXAMPLE_FILE}'\n"
QUESTIONS = """
[[questions.design_stress]]
target_pf = 0.001
[[questions.p05_difference]]
grades = ["3-high", "1-low"]
[[questions.grade_limit]]
grade = "1-low"
upper_percentile = 30
[[questions.grade_limit]]
grade = "1-low"
upper_moe = inf
[[questions.proof_load]]
grade = "2-middle"
model = "weibull@20"
proof_stress = 20
pieces = 50
[[questions.assembly]]
grade = "3-high"
members = 3
"""


@pytest.fixture
def run(tmp_path, command):
    def with_text(text, *options):
        (tmp_path / "model.toml").write_text(text)
        return command("run", tmp_path / "model.toml", *options)

    return with_text


def test_the_file_answers_as_the_functions_do(run, tmp_path):
    settings = {"mill_run": True, "models": ["weibull@20", "mill-run"], "draws": 400, "seed": 4}
    top = "".join(f"{key} = {json.dumps(value)}\n" for key, value in settings.items())
    top += 'strength_factor = 0.8\nload = { law = "gumbel", cv = 0.2, exceed = 0.05 }\n'
    status, printed, _ = run(f'{top}{DATA}moe = "MOE_GPa"\n{QUESTIONS}', "--json")
    assert status == 0
    found = json.loads(printed)["questions"]

    result, ask = bt.analyze(bt.example(), **settings), bt.questions
    load, factor = RandomLoad("gumbel", 0.2, exceed=0.05), {"strength_factor": 0.8}

    def under_load(grade, *model):
        return result.fit(grade, *model), load.frozen(result.group(grade).stress)

    expected = {
        "design_stress": ask.design_stress(
            result.fit("1-low"), target_pf=0.001, load=load.frozen(1.0), exceed=0.05, **factor
        ),
        "p05_difference": ask.p05_difference(result.fit("3-high"), result.fit("1-low")),
        "grade_limit": ask.grade_limit(*under_load("1-low"), upper_percentile=30, **factor),
        "proof_load": ask.proof_load(
            *under_load("2-middle", "weibull@20"), proof_stress=20, pieces=50, seed=4, **factor
        ),
        "assembly": ask.assembly(*under_load("3-high"), members=3, seed=4, **factor),
    }
    for kind, answer in expected.items():
        assert found[kind][0]["answer"] == json.loads(json.dumps(asdict(answer)))
    assert [entry["grades"] for entry in found["design_stress"]] == [
        [g] for g in result.comparisons
    ]
    assert found["grade_limit"][1]["answer"] is None
    assert "no MOE limits" in found["grade_limit"][1]["reason"]


def test_zero_and_missing_answers_are_shown(run, tmp_path):
    asked = "".join(
        f"[[questions.proof_load]]\ngrade = '1-low'\nproof_stress = {x}\n" for x in (20, 3000)
    )
    status, printed, _ = run(f'models = ["weibull"]\n{DATA}{asked}', "--out", tmp_path / "out")
    assert status == 0
    for text in (printed, (tmp_path / "out" / "report.html").read_text("utf-8")):
        assert "Pf is zero afterwards only because" in text
        assert "not answered: nearly every piece fails at a proof stress of 3000" in text
    loaded = bt.load(tmp_path / "out")
    assert loaded.to_dict() == json.loads((tmp_path / "out" / "summary.json").read_text())
    assert loaded.questions[0].answer.after.beta == float("inf")
    assert "Pf is zero afterwards only because" in " ".join(repr(loaded).split())
    assert loaded.with_load(stress=9).questions == ()


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ("design_stress]]", "design_stress[1]: give target_pf"),
        (
            "design_stress]]\ntarget_beta = 3\ngrade = 'C24'",
            "design_stress[1]: grade: there is no grade",
        ),
        ("design_stress]]\ntarget_beta = 3\nmodel = 'normal'", "not among the models"),
        ("p05_difference]]\ngrades = ['1-low', '1-LOW']", "two different grades"),
        ("grade_limit]]\ngrade = '1-low'", "give lower_percentile"),
        ("grade_limit]]\ngrade = '1-low'\nupper_percentile = 30", "needs the model mill-run"),
        ("assembly]]\nmembers = 7", "give moe in [data]"),
        ("proofload]]\nproof_stress = 7", "did you mean 'proof_load'"),
    ],
)
def test_a_question_that_no_fit_could_answer_is_bad_input(run, question, message):
    status, _, error = run(f"{DATA}[[questions.{question}\n")
    assert status == 2
    assert message in " ".join(error.split())
