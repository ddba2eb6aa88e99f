"""What worked with a release still works: its programs, its flags and its stored models."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from release import find, flags, rows, signature
from sklearn.base import clone

from spine_nb import load, plots

RELEASES = sorted(path.parent for path in Path(__file__).with_name("saved").glob("*/signatures.json"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# The only defaults that have changed. Giving the old value still gives the old behaviour.
NEW_DEFAULTS = {
    ("fit", "--budget"),  # the adaptive classifier chooses its own size
    ("bench", "--parts"),  # "all", of which there are more
}

pytestmark = [
    pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name),
    pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning"),
]


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text())


def test_every_call_still_binds(release):
    for name, then in recorded(release, "signatures").items():
        now = signature(find(name))
        if then is None:
            continue
        positions = [parameter for parameter in then if parameter[1] in POSITIONAL]
        assert [each[:2] for each in now[: len(positions)]] == [each[:2] for each in positions], name
        defaults = {parameter: default for parameter, _, default in now}
        for parameter, _, default in then:
            assert parameter in defaults and default in (None, defaults[parameter]), (name, parameter)
        known = {parameter for parameter, _, _ in then}
        for parameter, kind, default in now:
            assert parameter in known or default is not None or kind.startswith("VAR"), (name, parameter)


def test_every_flag_still_parses(release):
    today = flags()
    for command, words in recorded(release, "flags").items():
        for word, then in words.items():
            now = today[command][word]
            assert now["nargs"] == then["nargs"] and now["required"] <= then["required"], (command, word)
            assert now["choices"] is None or set(then["choices"]) <= set(now["choices"]), (command, word)
            assert now["default"] == then["default"] or (command, word) in NEW_DEFAULTS, (command, word)
        assert not any(now["required"] for word, now in today[command].items() if word not in words), command


def test_pickles_open_whole_and_predict_as_before(release):
    X, y = rows()
    for name, then in recorded(release, "models").items():
        model = pickle.loads((release / f"{name}.pickle").read_bytes())
        assert model.predict(X[:20]).tolist() == then["answers"].pop("predict"), name
        for method, expected in then["answers"].items():
            assert np.allclose(getattr(model, method)(X[:20]), expected, rtol=1e-9, atol=1e-12), (
                name,
                method,
            )
        refitted = clone(model).fit(X, y)
        assert set(then["attributes"]) <= set(vars(model)) == set(vars(refitted)), name
        assert set(then["report"]) <= set(getattr(refitted, "report_", {"ring": []})["ring"]), name
    for unfitted in pickle.loads((release / "unfitted.pickle").read_bytes()):
        assert len(unfitted.fit(X, y).prototypes_) == 20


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
