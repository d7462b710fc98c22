"""The report and figures of an analysis."""

import base64
import inspect
import re
import subprocess
import sys
from urllib.parse import unquote
from xml.etree import ElementTree

import arviz as az
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats

import bayestimber as bt
from bayestimber.data.sample import Sample
from bayestimber.grades.figures.lower_tails import plot_lower_tails
from bayestimber.grades.figures.strengths import histogram
from bayestimber.inference.sensitivity import prior_sensitivity
from bayestimber.report.terminal import document_text

NAMES = ["<script>alert(1)</script>", "$x$"]
PLOTS = ["densities", "probability", "failure_curve", "pf_by_model", "checks"]
STRENGTHS = 50 * np.random.default_rng(1).weibull(4, 300)


@pytest.fixture(scope="module")
def result():
    table = {"grade": np.repeat(NAMES, 150), "MOR": STRENGTHS}
    return bt.analyze(bt.read(table, unit="MPa"), models="weibull,weibull@20", draws=1000)


def new_axes():
    return Figure().add_subplot()


def test_the_page_stands_alone_and_prints(result, tmp_path, open_page):
    browser = open_page(result.report(tmp_path / "report.html"))
    assert browser.faults() == []
    assert browser.evaluate("document.images.length") == 2 + 3 * len(NAMES)
    assert "Cramér" not in browser.text()
    browser.evaluate("document.querySelectorAll('summary').forEach(part => part.click())")
    text = browser.text()
    assert all(f"Grade {name}" in text for name in NAMES)
    for words in (
        "short-term",
        "Cramér–von Mises",
        "Anderson–Darling",
        "Prior on Pf",
        "ASTM D2915",
    ):
        assert words in text
    assert result.dataset.sha256 in text.partition("SHA-256")[2]
    sources = browser.evaluate("[...document.images].map(image => image.src)")
    drawn = [ElementTree.fromstring(unquote(source.partition(",")[2])) for source in sources]
    assert sum("Grade $x$" in drawing.itertext() for drawing in drawn) == 4

    # The width within the margins of an A4 page.
    browser = open_page(tmp_path / "report.html", 672)
    browser.use_media("print")
    assert browser.evaluate("document.documentElement.scrollWidth") <= 672
    assert "Cramér" in browser.text()
    assert base64.b64decode(browser.call("Page.printToPDF")["data"]).startswith(b"%PDF")


def test_the_first_screen_has_the_answer_its_warnings_and_a_figure(tmp_path, open_page):
    result = bt.analyze(bt.example(), models="weibull,bent-weibull@25", draws=1000)
    browser = open_page(result.report(tmp_path / "report.html"))
    seen = browser.evaluate(
        """[...document.querySelectorAll('p, table, img')].filter(part => {
          const box = part.getBoundingClientRect();
          return box.height && box.bottom <= 800 && box.right <= 1280;
        }).map(part => part.alt ?? part.innerText).join(' ')"""
    )
    for words in ("MOR_MPa", "Weakest", "/ 2.1 =", "simulated", "stray", "β is not", "lower tail"):
        assert words in seen
    assert browser.evaluate("document.documentElement.scrollHeight") < 2500
    assert open_page(tmp_path / "report.html", 390).evaluate("document.body.scrollWidth") <= 390


def test_the_figure_beside_the_answer_marks_each_recommended_pf(result):
    lines = plot_lower_tails(result, new_axes()).lines
    marks = [xy for line in lines if line.get_marker() == "D" for xy in line.get_xydata()]
    expected = [(group.stress, group.recommended.pf.mean) for group in result.assessment.groups]
    assert np.array(marks) == pytest.approx(np.array(expected), rel=1e-9)


def test_saving_after_a_report_draws_nothing_again(result, tmp_path, monkeypatch):
    result.report(tmp_path / "report.html")
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: pytest.fail("drawn again"))
    assert "<img " in (result.save(tmp_path / "out") / "report.html").read_text("utf-8")


def test_a_notebook_shows_the_answer(result, tmp_path, open_page):
    (tmp_path / "cell.html").write_text("<meta charset=utf-8>" + result._repr_html_(), "utf-8")
    browser = open_page(tmp_path / "cell.html")
    assert browser.faults() == []
    assert f"{NAMES[0]}\t150\t" in browser.text()


def test_a_skipped_fit_is_named_and_explained():
    usual, asked = (bt.analyze(STRENGTHS[:120], models=m) for m in (None, "weibull,weibull@5"))
    assert "could be made (weibull@5)" in repr(usual)
    for result, details in ((usual, True), (asked, False)):
        reason = result.group().skipped["weibull@5"]
        assert reason in " ".join(document_text(result.to_brief(details)).split())


def test_many_grades_fold_below_an_overview():
    grades = [f"Southern Pine / 2x10 / No. {k}" for k in range(26)]
    table = {"grade": np.repeat(grades, 11), "MOR": 145 * STRENGTHS[:286]}
    result = bt.analyze(table, models="weibull", draws=400)
    sections = {section.title: section for section in result.to_document().blocks}
    assert sections["Answer"].beside.draw(new_axes()).get_yticks().size == 26
    assert [part.title for part in sections["Each grade in detail"].blocks if part.folded] == [
        f"Grade {name}" for name in grades
    ]
    assert max(map(len, repr(result).splitlines())) <= 100


@pytest.mark.parametrize(
    "details",
    [
        {"censored": STRENGTHS > 20, "MOR": np.minimum(STRENGTHS, 20)},
        {"MOR": STRENGTHS // 10 * 10, "top": STRENGTHS // 10 * 10 + 10},
        {"MOR": STRENGTHS[STRENGTHS > 30], "proof": [30] * sum(STRENGTHS > 30)},
        {"MOR": [40.0] * 6},
        {"MOR": [40.0] * 6, "censored": [True] * 6},
    ],
    ids=["few breaks", "classes", "after a proof load", "all equal", "no break"],
)
def test_awkward_samples_have_a_report(details, tmp_path):
    roles = {"upper": "top", "truncated_at": "proof"}
    data = bt.read(details, **{role: name for role, name in roles.items() if name in details})
    result = bt.analyze(data, models="weibull", stress=15, draws=400)
    page = result.report(tmp_path / "report.html").read_text("utf-8")
    assert page.count("<img ") >= 2 + (result.group().recommended is not None)
    assert not re.search(r"\b(nan|None)\b", re.sub(r'src="[^"]*"', "", page))


@pytest.mark.parametrize("name", PLOTS)
def test_a_figure_draws_on_the_axes_it_is_given(result, name):
    plot, ax = getattr(bt.plots, f"plot_{name}"), new_axes()
    assert plot(result, "$x$", ax=ax) is ax
    assert ax.has_data()
    with pytest.raises(bt.InputError, match="no grade 'C24'"):
        plot(result, "C24", ax=ax)


def test_figures_show_the_numbers_of_the_tables(result):
    group = result.group("$x$")
    marks = bt.plots.plot_pf_by_model(result, "$x$", new_axes()).collections
    places = {mark.get_label(): mark.get_offsets()[0, 0] for mark in marks}
    curves = bt.plots.plot_failure_curve(result, "$x$", new_axes()).lines
    for model, answer in {**group.fits, "recommended": group.recommended}.items():
        assert places[model] == answer.pf.mean
        x, pf = next(line for line in curves if line.get_label() == model).get_data()
        on_curve = np.exp(np.interp(np.log(group.stress), np.log(x), np.log(pf)))
        assert on_curve == pytest.approx(answer.pf.mean, rel=0.15)


@given(st.integers(0, 1000), st.floats(30, 90), st.sampled_from([0.001, 1, 2]))
def test_a_histogram_holds_the_share_that_broke_and_has_no_sliver(seed, proof, step):
    strengths = np.ceil(50 * np.random.default_rng(seed).weibull(4, 200) / step) * step
    edges, heights = histogram(Sample.of(np.minimum(strengths, proof), strengths > proof))
    assert heights @ np.diff(edges) == pytest.approx(np.mean(strengths <= proof))
    assert np.diff(edges).min() >= 0.499 * np.diff(edges)[0] or edges.size == 2


def test_a_histogram_of_a_proof_test_follows_the_density():
    strengths = stats.weibull_min.ppf((np.arange(2000) + 0.5) / 2000, 4, scale=50)
    edges, heights = histogram(Sample.of(np.minimum(strengths, 45), strengths > 45))
    density = stats.weibull_min.pdf((edges[1:] + edges[:-1]) / 2, 4, scale=50)
    assert heights == pytest.approx(density, abs=0.1 * density.max())


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_prior_sensitivity_is_that_of_arviz():
    fit = bt.fit(STRENGTHS[:30], priors={"shape": (6, 8)}, draws=1000)
    tree = fit.with_log_likelihood()
    tree["posterior"]["log_p05"] = np.log(fit.quantile(0.05))
    expected = float(az.psense(tree, var_names="log_p05", group="prior")["log_p05"])
    assert prior_sensitivity(fit, 15.0).p05 == pytest.approx(expected, rel=0.01)
    assert expected > 0.05 > prior_sensitivity(bt.fit(STRENGTHS), 15.0).p05


def test_every_public_figure_takes_axes():
    assert {f"plot_{name}" for name in PLOTS} < set(dir(bt.plots))
    for name in dir(bt.plots):
        assert inspect.signature(getattr(bt.plots, name)).parameters["ax"].default is None


def test_a_classical_figure_needs_no_pymc():
    script = "import sys, bayestimber as bt; bt.plots.plot_product_tail; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "bayestimber.factors.classical.figures" in loaded
    assert not {"pymc", "matplotlib"} & set(loaded)
