"""The plain engine and the compiled one do the same, phase by phase."""

import os
import subprocess
import sys
from dataclasses import fields, replace

import numpy as np
import pytest
from sklearn.datasets import load_wine, make_classification

from spine_nb import SpineClassifier, load, toy
from spine_nb.core.skeleton import Skeleton
from spine_nb.fast.phases.engine import compiled_engine
from spine_nb.phases.engine import PLAIN, Engine
from spine_nb.phases.nerve import Nerve

PHASES = [field.name for field in fields(Engine) if field.name != "search"]
DATA = {
    "ring": toy.ring_and_blob(blob=0.9),
    "spirals": toy.spirals(noise=0.25),
    "wine": load_wine(return_X_y=True),
    "noisy": make_classification(700, 7, n_informative=5, n_classes=4, flip_y=0.1, random_state=0),
}


def assert_same(plain, compiled):
    if isinstance(plain, Nerve):
        assert plain.clusters == compiled.clusters
        assert_same(plain.skeleton, compiled.skeleton)
    elif isinstance(plain, Skeleton):
        assert plain.edges.tolist() == compiled.edges.tolist()
        assert np.allclose(plain.vertices, compiled.vertices, rtol=0, atol=1e-7)
    elif isinstance(plain, list | tuple):
        for ours, twin in zip(plain, compiled, strict=True):
            assert_same(ours, twin)
    else:
        assert np.array_equal(plain, compiled)


@pytest.mark.parametrize("budget", [6, 36])
@pytest.mark.parametrize("name", DATA)
def test_each_phase_of_a_fit_agrees_on_the_same_input(name, budget):
    called = set()

    def both(phase):
        def run(*arguments):
            called.add(phase)
            seeded = [
                [
                    np.random.default_rng(1) if isinstance(each, np.random.Generator) else each
                    for each in arguments
                ]
                for _ in range(2)
            ]
            result = getattr(PLAIN, phase)(*seeded[0])
            assert_same(result, getattr(compiled_engine(2), phase)(*seeded[1]))
            return result

        return run

    engine = replace(PLAIN, **{phase: both(phase) for phase in PHASES})
    SpineClassifier(budget, engine=engine, epochs=(4, 2, 2), random_state=0).fit(*DATA[name])
    assert called >= set(PHASES) - ({"grow"} if budget == 6 else set())


@pytest.mark.parametrize("readout", ["graph", "vertices"])
def test_both_searches_give_the_same_answers(readout):
    X, y = DATA["noisy"]
    model = SpineClassifier(60, readout=readout, random_state=0).fit(X, y)
    compiled = model.explain(X)
    plain = model.set_params(engine="plain").explain(X)
    assert (plain.label == compiled.label).all() and (plain.ends == compiled.ends).all()
    assert np.allclose(plain.point, compiled.point) and np.allclose(plain.margin, compiled.margin)


def python(code, **environment):
    result = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=os.environ | environment
    )
    return result.stdout, result.stderr


PLAIN_FIT = """
from spine_nb import SpineClassifier, plots, toy
X, y = toy.ring_and_blob()
model = SpineClassifier(30, engine="plain", random_state=0).fit(X, y)
model.explain(X)
plots.plot_phases(model, X, y)
print(model.score(X, y) > 0.99)
"""


def test_the_plain_engine_compiles_nothing(tmp_path):
    out, errors = python(
        PLAIN_FIT + "import sys; print('hdbscan' in sys.modules)", NUMBA_CACHE_DIR=str(tmp_path)
    )
    assert out == "True\nTrue\n", errors
    assert not list(tmp_path.rglob("*.nbi"))


def test_without_the_compiler_the_plain_engine_runs_and_the_other_says_so():
    out, errors = python(PLAIN_FIT + "SpineClassifier().fit(X, y)", NUMBA_DISABLE_JIT="1")
    assert (
        out == "True\n"
        and 'NUMBA_DISABLE_JIT is set, so nothing can be compiled; use engine="plain"' in errors
    )


def test_a_phase_of_ones_own_may_break_the_guarantees_and_is_not_saved(ring, tmp_path):
    def no_edges(skeletons, *rest):
        return [Skeleton(skeleton.vertices, []) for skeleton in skeletons]

    model = SpineClassifier(20, engine=replace(PLAIN, fit_margin=no_edges), random_state=0).fit(*ring)
    assert [report["edges"] for report in model.report_.values()] == [0, 0]
    model.save(tmp_path / "m")
    assert (load(tmp_path / "m").predict(ring[0]) == model.predict(ring[0])).all()
    with pytest.raises(ValueError, match="engine must be .* was not saved"):
        load(tmp_path / "m").fit(*ring)
