"""The plain statistics beside an answer."""

import numpy as np
import pytest
from scipy import stats

import bayestimber as bt
from bayestimber.grades.description import Description, describe

STRENGTHS = [22.0, 31.0, 35.0, 38.0, 44.0]


def described(columns, **options):
    (sample,) = bt.read({"MOR": STRENGTHS, **columns}, **options).groups.values()
    return describe(sample)


@pytest.mark.parametrize("options", [{}, {"rounded_to": 1}])
def test_a_complete_sample_counts_every_piece(options):
    counts = [1, 3, 2, 1, 4]
    pieces, found = np.repeat(STRENGTHS, counts), described({"k": counts}, count="k", **options)
    assert [found.mean, found.cv] == pytest.approx([pieces.mean(), stats.variation(pieces, ddof=1)])
    assert (found.weakest, found.weakest_is_exact) == (22, True)


@pytest.mark.parametrize(
    ("survived", "weakest", "is_exact"),
    [([0, 0, 0, 0, 1], 22, True), ([1, 0, 0, 0, 0], 31, False), ([1] * 5, None, False)],
)
def test_censored_strengths_have_no_mean_and_may_hide_the_weakest(survived, weakest, is_exact):
    assert described({"censored": survived}) == Description(None, None, weakest, is_exact)


def test_pieces_that_passed_a_proof_load_have_no_mean():
    assert described({}, truncated_at=20).mean is None


def test_the_answer_says_what_censoring_hides():
    data = bt.read({"MOR": np.arange(20.0, 60), "censored": np.arange(40) == 0})
    result = bt.analyze(data, models="weibull", draws=400)
    assert result.to_dict()["groups"][0]["sample"]["mean"] is None
    assert "all 40 39 – – ≤ 21.0" in " ".join(repr(result).split())
    assert "Censored strengths give no mean" in " ".join(repr(result).split())
