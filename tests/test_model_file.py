"""A saved model comes back whole, and a bad file never reaches a kernel."""

import io
import json
import os
import pickle
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.cluster import KMeans

from spine_nb import Mapper, SpineClassifier, load, toy
from spine_nb.model_file.archive import VERSION

SAVED = Path(__file__).with_name("saved")


@pytest.fixture
def path(tmp_path, ring):
    SpineClassifier(20, random_state=0).fit(*ring).save(path := tmp_path / "model.spine")
    return path


@pytest.mark.parametrize(
    "names", [["ring", "cœur"], [True, False], [2**40, -3], [1.0, 2.0], np.array(["b", "a"], object)]
)
def test_round_trip(kind, ring, tmp_path, names):
    X = pd.DataFrame(ring[0] * [1e-3, 1] + 1e6, columns=["é", "b"])
    model = kind(20, random_state=0).fit(X, np.asarray(names)[ring[1]]).set_params(readout="vertices")
    model.save(tmp_path / "m")
    again = load(tmp_path / "m")
    assert type(again) is kind and again.get_params() == model.get_params() and again.report_ == model.report_
    assert vars(again).keys() == vars(model).keys() and again.classes_.dtype == model.classes_.dtype
    for model.readout in ("graph", "vertices"):
        again.readout = model.readout
        for method in ("predict", "predict_proba", "distances"):
            assert (getattr(again, method)(X) == getattr(model, method)(X)).all()
    for phase, skeletons in model.history_.items():
        for a, b in zip(skeletons, again.history_[phase], strict=True):
            np.testing.assert_equal(vars(a), vars(b))


def test_code_in_parameters_does_not_stop_a_save(kind, ring, tmp_path):
    model = kind(
        20, lens=lambda rows: rows[:, 0], clusterer=KMeans(2), random_state=np.random.RandomState(0)
    ).fit(*ring)
    model.save(tmp_path / "m")
    assert (load(tmp_path / "m").distances(ring[0]) == model.distances(ring[0])).all()
    with pytest.raises(ValueError, match="was not saved"):
        load(tmp_path / "m").fit(*ring)


def test_a_mappers_settings_and_a_budget_for_each_class_come_back(kind, ring, tmp_path):
    mapper = Mapper(lens=("pc1", "pc2"), n_intervals=(3, 2), gain=0.3, metric="manhattan")
    model = kind({0: 12, 1: 5}, mapper=mapper, random_state=0).fit(*ring)
    model.save(tmp_path / "m")
    again = load(tmp_path / "m")
    assert again.mapper.get_params() == mapper.get_params() and again.report_ == model.report_
    assert (again.fit(*ring).prototypes_ == model.prototypes_).all()


@pytest.mark.filterwarnings("ignore::spine_nb.tables.messages.TableWarning")
@pytest.mark.parametrize("compact", [False, True])
def test_the_preparation_comes_back(kind, ring, tmp_path, compact):
    X, y = ring
    table = pd.DataFrame(
        {"id": range(300), "x": X[:, 0], "y": X[:, 1], "side": np.where(X[:, 0] > 0, "e", "w")}
    )
    table.loc[::9, "x"] = np.nan
    model = kind(20, prepare=True, random_state=0).fit(table, y)
    model.save(tmp_path / "m", compact=compact)
    again = load(tmp_path / "m")
    new = table.assign(side=["n", "e", None] * 100)[["side", "y", "x"]]
    assert (again.predict_proba(new) == model.predict_proba(new)).all()
    assert again.feature_names_ == ["x", "y", "side=e", "side=w"]
    assert list(again.explain(new).table) == ["x", "y", "side"]
    assert set(again.fit_resample(table, y)[0].side) == {"e", "w"}


def test_a_compact_file_predicts_the_same_from_less(kind, tmp_path):
    X, y = toy.spirals(3000)
    model = kind(200, random_state=0).fit(X, y)
    model.save(tmp_path / "whole")
    model.save(tmp_path / "compact", compact=True)
    assert (tmp_path / "compact").stat().st_size < (tmp_path / "whole").stat().st_size / 3
    load(tmp_path / "compact").save(tmp_path / "again")
    again = load(tmp_path / "again")
    assert (again.predict_proba(X) == model.predict_proba(X)).all() and again.history_ == again.report_ == {}
    assert (again.explain(X).point == model.explain(X).point).all()


@pytest.mark.parametrize("version", range(1, VERSION + 1))
@pytest.mark.parametrize("name", ["paper", "adaptive"])
def test_files_of_every_version_still_open(version, name):
    model, expected = load(SAVED / f"v{version}-{name}.spine"), pd.read_csv(SAVED / f"v{version}-{name}.csv")
    X = expected[list(model.feature_names_in_)]
    assert model.predict(X).tolist() == expected.prediction.tolist()
    assert np.allclose(model.predict_proba(X), expected.filter(like="probability_"), rtol=1e-9, atol=1e-12)
    assert model.report_["ring"]["betti_final"] == (1, 1) and len(model.history_) == 7


def test_a_stored_sized_classifier_still_opens():
    model, expected = load(SAVED / "v3-sized.spine"), pd.read_csv(SAVED / "v3-sized.csv")
    assert model.predict(expected[["x", "y"]]).tolist() == expected.prediction.tolist()
    assert np.allclose(
        model.predict_proba(expected[["x", "y"]]), expected.filter(like="probability_"), rtol=1e-9
    )


def rewrite(path, name, change):
    with zipfile.ZipFile(path) as archive:
        members = {each: archive.read(each) for each in archive.namelist()}
    if name.endswith(".json"):
        members[name] = json.dumps(json.loads(members[name]) | change)
    else:
        np.save(buffer := io.BytesIO(), change(np.load(io.BytesIO(members[name]))))
        members[name] = buffer.getvalue()
    with zipfile.ZipFile(path, "w") as archive:
        for each, content in members.items():
            archive.writestr(each, content)


@pytest.mark.parametrize(
    "name, change, cause",
    [
        ("model.json", {"version": VERSION + 1}, "newer"),
        ("model.json", {"format": "other"}, "not a spine-nb model"),
        ("model.json", {"classes": [0, 1, 2]}, "wrong shape"),
        ("model.json", {"classifier": "os.system"}, "damaged"),
        ("model.json", {"features": ["x"]}, "feature names"),
        ("model.json", {"parameters": {"mapper": {"estimator": "Popen", "parameters": {}}}}, "unknown kind"),
        ("model.json", {"preparation": {"settings": {}}}, "preparation"),
        ("model.json", {"table_options": [1]}, "table options"),
        ("model.json", {"optional_arrays": ["metric"]}, "metric"),
        ("model.json", {"classifier": "AdaptiveSpineClassifier", "parameters": {}}, "no metric"),
        ("rule/edges.npy", lambda edges: edges + 5, "points outside"),
        ("rule/edges.npy", lambda edges: -edges, "points outside"),
        ("history/fit/edges.npy", lambda edges: edges + 99, "points outside"),
        ("rule/sizes.npy", lambda sizes: sizes + 1, "do not add up"),
        ("rule/vertices.npy", lambda vertices: vertices[:, :1], "wrong shape"),
        ("rule/vertices.npy", lambda vertices: vertices * np.nan, "not finite"),
        ("rule/vertices.npy", lambda vertices: vertices.astype(object), "wrong type"),
        ("spread.npy", lambda spread: spread * 0, "not positive"),
        ("members/rows.npy", lambda rows: rows + 999, "not a row"),
    ],
)
def test_unsound_files(path, name, change, cause):
    rewrite(path, name, change)
    with pytest.raises(ValueError, match=f"model.spine: .*{cause}"):
        load(path)


def test_damage_is_refused_or_harmless(path, ring):
    whole, expected = path.read_bytes(), load(path).distances(ring[0])
    for content in (b"", pickle.dumps([1]), *(whole[:n] for n in range(1, len(whole), 997))):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="model.spine"):
            load(path)
    for n in range(0, len(whole), 61):
        path.write_bytes(whole[:n] + bytes([whole[n] ^ 0x55]) + whole[n + 1 :])
        try:
            assert (load(path).distances(ring[0]) == expected).all()
        except ValueError as error:
            assert "model.spine" in str(error)


def test_size_limit(path):
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("more", "")
        archive.filelist[-1].file_size = 2**31 - 1
    with pytest.raises(ValueError, match="limit of 2 GiB"):
        load(path)


@pytest.mark.parametrize(
    "mishap, outcome",
    [
        (
            "signal.signal(signal.SIGXFSZ, signal.SIG_IGN); resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999))",
            "too large",
        ),
        ("os.chmod('.', 0o555); os.geteuid() or os.seteuid(65534)", "Permission denied"),
        ("numpy.save = lambda *a, **k: os.kill(os.getpid(), signal.SIGKILL)", None),
    ],
    ids=["no room", "read-only", "killed"],
)
def test_the_old_file_survives(path, mishap, outcome):
    before = path.read_bytes()
    code = "import os, resource, signal, numpy, spine_nb\nmodel = spine_nb.load('model.spine')\n"
    code += f"{mishap}\nmodel.save('model.spine')"
    result = subprocess.run([sys.executable, "-c", code], cwd=path.parent, capture_output=True, text=True)
    path.parent.chmod(0o755)
    assert path.read_bytes() == before
    if outcome:
        assert f"{outcome}: 'model.spine'" in result.stderr and os.listdir(path.parent) == ["model.spine"]
    else:
        assert result.returncode == -signal.SIGKILL
