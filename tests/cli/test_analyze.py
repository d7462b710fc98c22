import io
import json
import re
import shlex
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayestimber as bt
from bayestimber.data.example import simulate_mill_run
from tests.terminal import interrupt

QUICK = ["--models", "weibull", "--draws", "400"]
A40 = [22, 31, 35, 38] + [40] * 6


@pytest.fixture
def analyze(command, monkeypatch):
    """Run with --json, and return what was printed."""
    monkeypatch.setenv("BAYESTIMBER_DEBUG", "1")

    def run(*arguments):
        status, printed, notes = command("analyze", *arguments, "--json")
        assert status == 0
        assert all("scale" in line for line in notes.splitlines() if "Warning" in line)
        return json.loads(printed, parse_constant=pytest.fail)

    return run


@pytest.fixture
def table(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "tests.csv").write_text(text, encoding)
        return tmp_path / "tests.csv"

    return write


@pytest.fixture
def run(table):
    return table(simulate_mill_run(240).round(2).to_csv(index=False))


def weibull(summary, group=0):
    return summary["groups"][group]["fits"]["weibull"]


def mle(summary, group=0):
    return weibull(summary, group)["mle"]["shape"], weibull(summary, group)["mle"]["scale"]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (
            "spruce_lamellae.csv --strength MOR --grade Quality",
            [(7.0723, 72.351), (5.8578, 63.819), (3.8052, 55.769)],
        ),
        ("proof_load_bending.csv --strength stress_ksi --broken broken", [(3.8181, 7.2664)]),
        ("proof_load_workbook.xlsx --strength MOR --where Group=R100", [(3.8534, 7.3158)]),
    ],
)
def test_real_data_give_the_known_estimates(analyze, validation_data, arguments, expected):
    name, *options = arguments.split()
    summary = analyze(validation_data / name, *options)
    assert len(summary["groups"]) == len(expected)
    for k, group in enumerate(summary["groups"]):
        assert mle(summary, k) == pytest.approx(expected[k], rel=3e-5)
        assert group["recommended"]["pf"]["mean"] > 0
        for fit in group["fits"].values():
            assert fit["diagnostics"]["converged"]
            assert fit["ess"] >= 1000
            assert fit["warnings"] == []


def test_json_has_the_promised_shape(analyze):
    def is_estimate(value):
        ordered = value["lower"] <= value["median"] <= value["upper"]
        return value.keys() == {"mean", "median", "lower", "upper"} and ordered

    summary = analyze()
    assert [summary[key] for key in ("format", "unit", "load")] == [1, "MPa", None]
    assert summary["simulated"] is True
    for group, (name, sample) in zip(summary["groups"], bt.example().groups.items(), strict=True):
        assert (group["name"], group["n"], group["n_censored"]) == (name, sample.n, 0)
        p05 = np.quantile(sample.lower, 0.05, method="weibull")
        assert [group["p05_empirical"], group["stress"]] == pytest.approx([p05, p05 / 2.1])
        assert group["observed_failures"] == np.sum(sample.lower < p05 / 2.1)
        fits = group["fits"]
        assert " ".join(fits) == (
            "weibull weibull@40 weibull@20 weibull@10 weibull@5 pseudo-truncated lognormal "
            "bent-weibull@25"
        )
        for answer in [*fits.values(), group["recommended"]]:
            assert 0 < answer["pf"].pop("mcse") < answer["pf"]["mean"]
            assert all(is_estimate(answer[key]) for key in ("p05", "pf", "predicted_failures"))
            assert answer["beta"] == pytest.approx(stats.norm.isf(answer["pf"]["mean"]))
        for model, fit in fits.items():
            assert all(map(is_estimate, fit["parameters"].values()))
            assert (fit["mle"] is not None) == model.startswith("weibull")
            assert fit["tail_score"]["elpd"] < 0 < fit["tail_score"]["se"]
            assert fit["ess"] >= 1000
            assert fit["warnings"] == []
        pooled = sum(fit["weight"] * fit["pf"]["mean"] for fit in fits.values())
        assert group["recommended"]["pf"]["mean"] == pytest.approx(pooled)
        assert {check["divisor"] for check in group["checks"]} == {1.25, 1.5, 1.9, 2.1, 2.3}
        for check in group["checks"]:
            assert check["observed"] == np.sum(sample.lower < p05 / check["divisor"])
            assert check["model"] in [*fits, "recommended"]
            assert is_estimate(check["predicted"])


def test_another_process_prints_the_same_from_standard_input(command, run, monkeypatch):
    arguments = ["analyze", "-", "--models", "weibull@40,pseudo-truncated", "--json"]
    program = [sys.executable, "-m", "bayestimber", *arguments]
    done = subprocess.run(program, input=run.read_bytes(), capture_output=True, check=True)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(run.read_bytes())))
    assert command(*arguments) == (0, done.stdout.decode(), done.stderr.decode())


def test_the_terminal_keeps_the_warnings_and_leaves_the_rest_to_details(command, run):
    with run.open("a") as file:
        file.write("241,tiny,40,10,simulated\n")
    status, printed, notes = command("analyze", run, "--draws", 400, "--moe", "MOE_GPa")
    assert status == 0
    assert notes.startswith("Warning: --moe changed nothing")
    assert max(map(len, printed.splitlines())) <= 100
    assert not re.search(r"\bnan\b|None", printed)
    answer = " ".join(printed.split())
    for words in ("recommended fit", "full fit", "too small", "short-term", "simulated"):
        assert words in answer
    details = command("analyze", run, *QUICK, "--details")[1]
    for words in ("EN 14358", "Tail score", "Anderson–Darling", "Pf at most"):
        assert words in details
        assert words not in printed


@pytest.mark.parametrize("data", ["example", "mill run", "spruce"])
def test_three_grades_fit_in_40_lines_without_the_slow_checks(command, request, monkeypatch, data):
    arguments = ["--mill-run"] * (data == "mill run")
    if data == "spruce":
        path = request.getfixturevalue("validation_data") / "spruce_lamellae.csv"
        arguments = [path, "--strength", "MOR", "--grade", "Quality"]
    monkeypatch.setattr(bt.Result, "evidence", lambda *_: pytest.fail("a slow check was made"))
    status, printed, notes = command("analyze", *arguments)
    assert (status, notes) == (0, "")
    assert len(printed.splitlines()) <= 40
    assert max(map(len, printed.splitlines())) <= 100
    stresses = re.findall(r"([\d.]+) / 2\.1 = ([\d.]+)", printed)
    assert len(stresses) == 3
    for p05, stress in stresses:
        assert float(stress) == pytest.approx(float(p05) / 2.1, rel=0.01)


@pytest.mark.parametrize(
    ("option", "marks"),
    [
        ("--broken", ("1", "0")),
        ("--broken", ("True", "False")),
        ("--broken", ("broke", "survived")),
        ("--censored", ("0", "1")),
        ("--censored", ("no", "yes")),
        ("--censored", ("failed", "censored")),
    ],
)
def test_every_way_to_state_the_status_gives_one_answer(command, analyze, table, option, marks):
    path = table("MOR,end\n" + "".join(f"{x},{marks[x == 40]}\n" for x in A40))
    summary = analyze(path, option, "end", *QUICK)
    assert mle(summary) == pytest.approx((4.383016, 46.52288), rel=1e-6)
    assert weibull(summary)["parameters"].keys() == {"shape", "scale"}
    printed = command("analyze", path, option, "end", *QUICK)[1]
    assert "4 tested to failure, 6 survived" in " ".join(printed.split())


def test_options_on_the_files_form(analyze, table):
    text = "Zkouška 7|2\nříz|pevnost|class\n" + "".join(f"ř|{x},000|{x}\n" for x in A40)
    options = (
        "--encoding cp1250 --delimiter | --decimal comma --header 2 --strength pevnost "
        "--ignore class --unit kN --where říz=ř"
    )
    summary = analyze(table(text + "š|9,000|1\n", "cp1250"), *options.split(), *QUICK)
    assert (summary["unit"], summary["groups"][0]["name"]) == ("kN", "all")
    assert mle(summary) == pytest.approx(stats.weibull_min.fit(A40, floc=0)[::2], rel=1e-4)


def test_the_sheet_and_several_grade_columns(analyze, tmp_path):
    pieces = simulate_mill_run(90).assign(mill="north")
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pieces[:40].to_excel(book, sheet_name="May", index=False)
        pieces[40:].to_excel(book, sheet_name="June", index=False)
    options = ["--sheet", "June", "--grade", "mill", "--grade", "grade", *QUICK]
    groups = analyze(tmp_path / "book.xlsx", *options)["groups"]
    assert sum(group["n"] for group in groups) == 50
    assert groups[0]["name"] == "north / 1-low"


def test_options_on_what_is_known_of_each_piece(analyze, table):
    rows = [(30, 3), (35, 2), (40, 3), (45, 1), (50, 1)]
    path = table("x,a,b,k\n" + "".join(f"{x},{x - 2.5},{x + 2.5},{k}\n" for x, k in rows))

    def estimate(options):
        return mle(analyze(path, "--count", "k", "--stress", 20, *options.split(), *QUICK))

    assert estimate("--strength x") == pytest.approx((6.1739, 40.2673), rel=1e-4)
    assert estimate("--strength x --rounded-to 5") == pytest.approx((6.3636, 40.2033), rel=1e-4)
    assert estimate("--strength a --upper b") == pytest.approx((6.3636, 40.2033), rel=1e-4)
    assert estimate("--strength x --truncated-at 28")[0] < 5


@pytest.mark.parametrize(
    ("options", "load"),
    [
        ("--stress 9", lambda p05: 9),
        ("--divisor 1.5", lambda p05: p05 / 1.5),
        ("--stress 9 --strength-factor 0.6", lambda p05: 15),
        ("--load normal:mean=9,cv=0.1", lambda p05: stats.norm(9, 0.9)),
        ("--load gamma:mean=9,cv=0.5", lambda p05: stats.gamma(4, scale=9 / 4)),
        ("--load normal:cv=0.2,exceed=0.5", lambda p05: stats.norm(p05 / 2.1, p05 / 10.5)),
    ],
)
def test_pf_is_for_the_stated_load(analyze, run, options, load):
    summary = analyze(run, "--where", "grade=2-middle", *options.split(), *QUICK)
    data = bt.read(run, where="grade=2-middle")
    draws = bt.analyze(data, models="weibull", draws=400).fit(model="weibull").posterior.draws
    load = load(summary["groups"][0]["p05_empirical"])
    stress = load.ppf((np.arange(2000) + 0.5) / 2000) if hasattr(load, "ppf") else np.array([load])
    pf = stats.weibull_min.cdf(stress[:, None], draws["shape"], scale=draws["scale"]).mean()
    assert weibull(summary)["pf"]["mean"] == pytest.approx(pf, rel=0.02)


@pytest.mark.parametrize(
    ("base", "option"),
    [
        ("weibull", "--seed 2"),
        ("weibull", "--draws 800"),
        ("weibull", "--sampler nuts"),
        ("weibull", "--prior cv=0.1:0.15"),
        ("pseudo-truncated", "--window 1-low=0:40"),
        ("pseudo-truncated", "--mill-run"),
        ("pseudo-truncated --mill-run", "--grade-order 2-middle,1-low,3-high"),
        ("mill-run --mill-run", "--moe MOE_GPa"),
    ],
)
def test_an_option_changes_the_answer(analyze, run, base, option):
    arguments = [run, "--draws", 400, "--models", *base.split()]
    first, second = analyze(*arguments), analyze(*arguments, *option.split())
    assert first["groups"][0]["recommended"]["pf"] != second["groups"][0]["recommended"]["pf"]


def test_moe_limits_make_machine_grades(analyze, table):
    pieces = simulate_mill_run(240)
    path = table(pieces.assign(grade=np.where(pieces.MOE_GPa < 11, "a", "b")).to_csv(index=False))
    options = "--moe MOE_GPa --mill-run --models mill-run --moe-limits a=:11 --moe-limits b=11:"
    summary = analyze(path, *options.split(), "--draws", 400)
    assert "by their MOE limits" in " ".join(summary["notes"])
    rho = summary["groups"][0]["fits"]["mill-run"]["parameters"]["rho"]
    assert rho["mean"] == pytest.approx(0.77, abs=0.06)


def test_geometry_adds_the_size_adjustment(analyze, run):
    summary = analyze(run, *QUICK, "--geometry", "depth=100,span=1800,load_spacing=600")
    values = {v["name"]: v["value"] for v in summary["groups"][0]["characteristic_values"]}
    adjusted = values["EN 14358 lognormal, EN 384 size"]
    assert adjusted == pytest.approx(values["EN 14358 lognormal"] / 1.5**0.2)


def test_a_cluster_gives_the_same_answer(analyze, run):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "processes": False, "n_workers": 1}
    with LocalCluster(protocol="tcp", **local) as cluster:
        remote = analyze(run, *QUICK, "--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks == 3
    assert remote == analyze(run, *QUICK)


def test_the_saved_command_reproduces_the_result(analyze, run, tmp_path):
    options = [
        "--where",
        "grade=1-low",
        "--where",
        "origin = simulated",
        "--seed",
        7,
        "--stress",
        8.25,
    ]
    summary = analyze(run, *options, *QUICK, "--out", tmp_path / "out")
    assert json.loads((tmp_path / "out/summary.json").read_text()) == summary
    assert analyze(*shlex.split(bt.load(tmp_path / "out").provenance.command)[2:]) == summary


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--strength force", "MOR_MPa"),
        ("--models wiebull", "did you mean 'weibull'"),
        ("--stress 5 --divisor 2", "not both"),
        ("--stress nan", "must be a positive number"),
        ("--load gumbel:cv=0.3", "mean or exceed"),
        ("--window 1-low=40", "GRADE=LO:HI"),
        ("--window C24=0:40", "the grades are"),
        ("--prior shap=2:5", "did you mean 'shape'"),
        ("--geometry depth=100", "span=MM"),
        ("--sampler gibbs", "choose from auto, nuts"),
        ("--draws 10", "from 400"),
        ("--seed -1", "seed"),
        ("--where piece=1", "too small"),
    ],
)
def test_bad_input_gives_status_2_and_writes_nothing(command, run, tmp_path, options, message):
    status, printed, notes = command("analyze", run, *options.split(), "--out", tmp_path / "out")
    assert (status, printed) == (2, "")
    assert message in notes
    assert not (tmp_path / "out").exists()


def test_ctrl_c_stops_the_fitting(tmp_path):
    endless = ["--sampler", "nuts", "--draws", "1000000", "--out", tmp_path / "out"]
    arguments = [sys.executable, "-m", "bayestimber", "analyze", *endless]
    status, printed, shown = interrupt(arguments, b"Fitting")
    assert (status, printed) == (130, b"")
    assert b"Traceback" not in shown
    assert not (tmp_path / "out").exists()
