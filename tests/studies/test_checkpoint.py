import pandas as pd
import pytest

from bayestimber.errors import InputError
from bayestimber.studies import Truth, run_study

STUDY = {"truths": Truth.weibull(4), "n": 60, "trials": 4, "models": "weibull", "workers": 1}


def assert_same(first, second):
    pd.testing.assert_frame_equal(first.trials, second.trials, check_exact=True)


@pytest.fixture(scope="module")
def whole():
    return run_study(**STUDY)


@pytest.fixture
def path(tmp_path):
    """The checkpoint of a study that was interrupted after three trials."""

    def interrupt(task, done, total):
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_study(**STUDY, checkpoint=tmp_path / "new" / "trials.jsonl", progress=interrupt)
    return tmp_path / "new" / "trials.jsonl"


def test_an_interrupted_study_resumes(path, whole):
    steps = []
    resumed = run_study(**STUDY, checkpoint=path, progress=lambda _, done, of: steps.append(done))
    assert (resumed.resumed, steps) == (3, [3, 4])
    assert_same(resumed, whole)


@pytest.mark.parametrize(
    ("damage", "kept"),
    [
        (lambda text: text[:-20], 2),
        (lambda text: text[:15], 0),
        (lambda text: text.replace(b'"log10_pf": -', b'"log10_pf": -1', 1), 2),
    ],
    ids=["torn trial", "torn header", "changed digit"],
)
def test_damaged_trials_are_run_again(path, whole, damage, kept):
    path.write_bytes(damage(path.read_bytes()))
    resumed = run_study(**STUDY, checkpoint=path)
    assert resumed.resumed == kept
    assert_same(resumed, whole)
    assert run_study(**STUDY, checkpoint=path).resumed == 4


@pytest.mark.parametrize(
    "change",
    [{"seed": 2}, {"divisor": 1.9}, {"models": "weibull@20"}, {"priors": {"shape": (3, 5)}}],
    ids=str,
)
def test_another_studys_checkpoint_is_refused_and_kept(path, change):
    before = path.read_bytes()
    with pytest.raises(InputError, match=f"different study .*{next(iter(change))}"):
        run_study(**STUDY | change, checkpoint=path)
    assert path.read_bytes() == before


def test_another_truth_of_the_same_name_reuses_nothing(path):
    other = Truth.weibull(5).named(STUDY["truths"].name)
    assert run_study(**STUDY | {"truths": other}, checkpoint=path).resumed == 0


def test_other_files_are_refused_and_kept(tmp_path):
    (tmp_path / "tests.csv").write_text("MOR\n41.5")
    with pytest.raises(InputError, match="not a study's checkpoint"):
        run_study(**STUDY, checkpoint=tmp_path / "tests.csv")
    assert (tmp_path / "tests.csv").read_text() == "MOR\n41.5"
    with pytest.raises(InputError, match="a folder, not a file"):
        run_study(**STUDY, checkpoint=tmp_path)
