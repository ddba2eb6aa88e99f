"""What worked with a release still works: its programs, its flags, its lessons and what it stored."""

import json
import pickle
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from release import INPUTS, answers, find, flags, rows, signature, study_arguments
from sklearn.base import clone

from spine_nb import Mapper, explore, load, plots, study

SAVED = Path(__file__).with_name("saved")
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# The only defaults that have changed. Giving the old value still gives the old behaviour.
NEW_DEFAULTS = {
    ("fit", "--budget"),  # the adaptive classifier chooses its own size
    ("bench", "--parts"),  # "all", of which there are more
    ("spine_nb:SpineClassifier", "engine"),  # chosen by the size of the job
}

pytestmark = [
    pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning"),
    pytest.mark.filterwarnings("ignore::spine_nb.tables.TableWarning"),
]


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text())


def releases_with(name):
    return sorted(path.parent for path in SAVED.glob(f"*/{name}"))


def for_each_release(name="signatures.json"):
    """Runs a test for each release whose record has the file `name`."""
    return pytest.mark.parametrize("release", releases_with(name), ids=lambda path: path.name)


def for_each_entry(record):
    """Runs a test for each entry of each release's `record`."""
    pairs = [
        (release, name) for release in releases_with(f"{record}.json") for name in recorded(release, record)
    ]
    return pytest.mark.parametrize(
        "release, name", pairs, ids=[f"{path.name}-{name}" for path, name in pairs]
    )


def assert_same_answers(now, then):
    for method, expected in then.items():
        if method in ("predict", "members", "edges", "supported"):
            assert now[method] == expected, method
        else:
            np.testing.assert_allclose(now[method], expected, rtol=1e-9, atol=1e-12, err_msg=method)


@for_each_release()
def test_every_call_still_binds(release):
    for name, then in recorded(release, "signatures").items():
        now = signature(find(name))
        if then is None:
            continue
        positions = [parameter for parameter in then if parameter[1] in POSITIONAL]
        assert [each[:2] for each in now[: len(positions)]] == [each[:2] for each in positions], name
        defaults = {parameter: default for parameter, _, default in now}
        for parameter, _, default in then:
            assert parameter in defaults, (name, parameter)
            assert default in (None, defaults[parameter]) or (name, parameter) in NEW_DEFAULTS, (
                name,
                parameter,
            )
        known = {parameter for parameter, _, _ in then}
        for parameter, kind, default in now:
            assert parameter in known or default is not None or kind.startswith("VAR"), (name, parameter)


@for_each_release()
def test_every_flag_still_parses(release):
    today = flags()
    for command, words in recorded(release, "flags").items():
        for word, then in words.items():
            now = today[command][word]
            assert now["nargs"] == then["nargs"] and now["required"] <= then["required"], (command, word)
            assert now["choices"] is None or set(then["choices"]) <= set(now["choices"]), (command, word)
            assert now["default"] == then["default"] or (command, word) in NEW_DEFAULTS, (command, word)
        assert not any(now["required"] for word, now in today[command].items() if word not in words), command


# Claims of released lessons that rested on a wrong result, which has since been corrected.
CORRECTED_CLAIMS = [
    'assert lasting.loc["forks"].between(1, SAMPLES - 1).sum() > 5',  # Mapper drew false forks in most digits
]


@for_each_entry("lessons")
@pytest.mark.filterwarnings("ignore")
def test_a_lesson_still_runs(release, name, tmp_path, monkeypatch):
    """The lessons hold assertions of their own, so this also checks what they claim."""
    monkeypatch.chdir(tmp_path)
    # Hundreds of small fits are quicker in the compiled engine, and test_engines.py shows that it gives the same.
    monkeypatch.setattr("spine_nb.fast.phases.engine.MAX_VECTORIZED_FIT", 0)
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    names = {"__name__": "__main__"}
    for number, cell in enumerate(recorded(release, "lessons")[name]):
        for claim in CORRECTED_CLAIMS:
            cell = cell.replace(claim, "")
        exec(compile(cell, f"{name}, cell {number}", "exec"), names)
    plt.close("all")


@for_each_entry("models")
def test_a_default_model_opens_whole_and_predicts_as_before(release, name):
    X, y = rows()
    then = recorded(release, "models")[name]
    model = pickle.loads((release / f"{name}.pickle").read_bytes())
    assert_same_answers(answers(model, X), then["answers"])

    refitted = clone(model).fit(X, y)
    assert set(then["attributes"]) <= set(vars(model)) == set(vars(refitted))
    assert set(then["report"]) <= set(getattr(refitted, "report_", {"ring": []})["ring"])


@for_each_release()
def test_an_unfitted_pickle_can_be_fitted(release):
    for unfitted in pickle.loads((release / "unfitted.pickle").read_bytes()):
        assert len(unfitted.fit(*rows()).prototypes_) == 20


@for_each_release()
@pytest.mark.parametrize("name", ["SpineClassifier", "AdaptiveSpineClassifier"])
def test_an_old_pickle_can_be_explained_drawn_and_saved(release, name, tmp_path):
    X, _ = rows()
    model = pickle.loads((release / f"{name}.pickle").read_bytes())
    assert (model.explain(X).label == model.predict(X)).all()
    assert len(plots.plot_mapper(model, X).axes) == 4
    model.save(tmp_path / "model.spine")
    again = load(tmp_path / "model.spine")
    assert (again.distances(X) == model.distances(X)).all()
    assert again.report_ == model.report_ and again.target_name_ == "shape"


@for_each_entry("configured")
def test_a_configured_estimator_opens_whole_and_answers_as_before(release, name):
    then = recorded(release, "configured")[name]
    X, y = INPUTS[then["input"]]()
    stored = release / "configured" / name
    estimator = pickle.loads(stored.with_suffix(".pickle").read_bytes())
    assert_same_answers(answers(estimator, X), then["answers"])
    assert_same_answers(answers(pickle.loads(pickle.dumps(estimator)), X), then["answers"])
    if stored.with_suffix(".spine").exists():
        assert_same_answers(answers(load(stored.with_suffix(".spine")), X), then["answers"])

    refitted = clone(estimator).fit(X, y)
    for fitted in (estimator, refitted):
        assert [attribute for attribute in then["attributes"] if not hasattr(fitted, attribute)] == []
        assert set(then["report"]) <= set(map(str, getattr(fitted, "report_", [])))

    if isinstance(estimator, Mapper):
        assert estimator.summary().startswith(f"{len(estimator.nerve_)} nodes")
        assert len(estimator.to_networkx()) == len(estimator.nerve_)
        assert estimator.plot(color=y).collections
        assert "<script" in explore(estimator, X).html
        plt.close("all")


@for_each_release("configured.json")
def test_pickled_results_open(release, tmp_path):
    results = pickle.loads((release / "configured/results.pickle").read_bytes())
    predicted = recorded(release, "configured")["adaptive-auto"]["answers"]["predict"]
    assert results["explanation"].label.tolist() == predicted
    assert results["explanation"].point.shape == (len(predicted), 2)
    results["explorer"].save(tmp_path / "page.html")
    assert (tmp_path / "page.html").read_text() == "<p>A page.</p>"


@for_each_release("study")
def test_a_study_folder_opens_whole_and_resumes(release, tmp_path):
    folder = shutil.copytree(release / "study", tmp_path / "study")
    before = study.read_results(folder / "folds.csv")
    resumed = study.run_study(*study_arguments(), folds=[1, 2], output=folder)
    first_fold = resumed[resumed.fold == 1].reset_index(drop=True)
    pd.testing.assert_frame_equal(first_fold, before)  # with the same times, so nothing was run again
    assert len(resumed) == 2 * len(before)
