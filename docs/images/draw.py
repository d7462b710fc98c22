"""Draw the figures of the README and the tutorial: ``uv run python docs/images/draw.py``."""

import io
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

import bayestimber as bt
from bayestimber.data.example import simulate_mill_run

GRADE = "2-middle"
MODELS = ["weibull", "weibull@20", "bent-weibull@25"]


def save(ax: Axes, name: str, title: str, height: float = 4.2) -> None:
    ax.set_title(f"{title} (simulated data)", loc="left")
    ax.figure.set_size_inches(8.5, height)
    drawn = io.BytesIO()
    ax.figure.savefig(drawn, dpi=130)
    # A palette makes the file a third of the size.
    small = Image.open(drawn).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    small.save(Path(__file__).with_name(f"{name}.png"), optimize=True)


def overview(result: bt.Result, population: np.ndarray) -> Axes:
    """Plot Pf against stress in plain words, for a reader who knows none of the models."""
    ax = Figure(layout="constrained").subplots()
    stresses = np.linspace(9, 38, 60)
    best, full = (
        np.array([result.fit(GRADE, model).failure_probability(x).values.ravel() for x in stresses])
        for model in ("recommended", "weibull")
    )
    tested = np.sort(result.dataset.groups[GRADE].lower)
    shares = np.arange(1, tested.size + 1) / (tested.size + 1)
    truth = np.searchsorted(np.sort(population), stresses) / population.size

    ax.plot(tested, shares, "o", ms=3.5, color="#222", label="The weakest of 595 tested pieces")
    ax.plot(stresses, full.mean(axis=1), color="#D55E00", label="The usual fit, to all the pieces")
    ax.plot(stresses, best.mean(axis=1), color="#0072B2", lw=2, label="bayestimber's estimate")
    band = np.quantile(best, [0.05, 0.95], axis=1)
    ax.fill_between(stresses, *band, color="#0072B2", alpha=0.15, lw=0, label="Its 90 % interval")
    ax.plot(stresses, truth, "--", color="#555", lw=1.2, label="The truth, known in a simulation")
    ax.set(xlabel="Stress on the piece (MPa)", ylabel="Probability of failure", yscale="log")
    ax.set(xlim=(9, 38), ylim=(5e-5, 0.25))
    odds = [10, 100, 1000, 10_000]
    ax.set_yticks([1 / n for n in odds], [f"1 in {n:,}" for n in odds])
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#eee")
    ax.legend(loc="lower right", frameon=False)
    return ax


def pf_by_model(result: bt.Result, populations: dict[str, np.ndarray]) -> Axes:
    """Add the true Pf to the report's figure of censored against full fits."""
    ax = bt.plots.plot_pf_by_model(result)
    for row, grade in enumerate(result.dataset.groups):
        truth = np.mean(populations[grade] < result.group(grade).stress)
        line = ax.vlines(truth, row - 0.5, row + 0.5, color="#666", lw=1, linestyles="dashed")
    legend = ax.get_legend()
    handles = [*legend.legend_handles, line]
    labels = [*(text.get_text() for text in legend.get_texts()), "true Pf"]
    ax.legend(handles, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def main() -> None:
    result = bt.analyze(bt.example(), models=MODELS)
    # The data are simulated, so the truth can be counted in a far larger run of the same mill.
    run = simulate_mill_run(4_000_000, seed=2)
    populations = {grade: pieces.to_numpy() for grade, pieces in run.groupby("grade").MOR_MPa}

    save(overview(result, populations[GRADE]), "overview", "How often a piece fails", 3.6)
    save(bt.plots.plot_probability(result, GRADE), "weibull-plot", f"Weibull plot of {GRADE}")
    save(bt.plots.plot_checks(result, GRADE), "checks", f"Failures seen and predicted in {GRADE}")
    save(pf_by_model(result, populations), "censored-against-full", "Censored against full fits")


if __name__ == "__main__":
    main()
