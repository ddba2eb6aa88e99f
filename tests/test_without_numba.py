"""The plain engine, Mapper and the plots work where numba is not installed, and small jobs never import it."""

import subprocess
import sys

PROGRAM = """
import sys

sys.modules["numba"] = sys.modules["llvmlite"] = None  # importing them raises ModuleNotFoundError

import matplotlib

matplotlib.use("agg")

from spine_nb import Mapper, SpineClassifier, load, plots, toy

X, y = toy.ring_and_blob(300)
model = SpineClassifier(20, engine="plain", random_state=0).fit(X, y)
assert model.score(X, y) > 0.97
assert (model.explain(X).label == model.predict(X)).all()
model.save("model.spine")
assert (load("model.spine").predict_proba(X) == model.predict_proba(X)).all()
assert plots.plot_phases(model, X, y).axes and plots.plot_mapper(model, X).axes

seeded = SpineClassifier(20, engine="plain", mapper=Mapper(), random_state=0).fit(X, y)
assert seeded.history_["nerve"][0].betti == (1, 1)
mapper = Mapper(random_state=0).fit(toy.annulus())
assert mapper.nerve_.betti == (1, 1)
mapper.plot()
"""


def test_plain_engine_mapper_and_plots(tmp_path):
    result = subprocess.run([sys.executable, "-c", PROGRAM], cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


SMALL_JOB = """
import sys

from sklearn.datasets import load_wine

from spine_nb import SpineClassifier, load

X, y = load_wine(return_X_y=True)
SpineClassifier(random_state=0).fit(X, y).save("model.spine")
assert (load("model.spine").explain(X).label == y).mean() > 0.9
assert "numba" not in sys.modules
"""


def test_a_small_fit_and_prediction_do_not_import_numba(tmp_path):
    result = subprocess.run([sys.executable, "-c", SMALL_JOB], cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
