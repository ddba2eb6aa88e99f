"""The three engines agree phase by phase, and the default chooses between them by the size of the job."""

import ast
import os
import subprocess
import sys
from dataclasses import fields, replace

import numpy as np
import pytest
from sklearn.datasets import load_digits, load_wine, make_classification

from spine_nb import SpineClassifier, load, toy
from spine_nb.core.skeleton import Skeleton
from spine_nb.fast.phases.engine import compiled_engine, vectorized_engine
from spine_nb.phases.engine import PLAIN, Engine
from spine_nb.phases.nerve import Nerve
from spine_nb.study.bench import README_SCRIPT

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
        for pair in zip(plain, compiled, strict=True):
            assert_same(*pair)
    else:
        assert np.array_equal(plain, compiled)


def reseeded(argument):
    return np.random.default_rng(1) if isinstance(argument, np.random.Generator) else argument


@pytest.mark.parametrize("budget", [6, 36])
@pytest.mark.parametrize("name", DATA)
def test_each_phase_of_a_fit_agrees_on_the_same_input(name, budget):
    called = set()

    def both(phase):
        def run(*arguments):
            called.add(phase)
            result = getattr(PLAIN, phase)(*map(reseeded, arguments))
            for engine in (vectorized_engine(), compiled_engine(2)):
                assert_same(result, getattr(engine, phase)(*map(reseeded, arguments)))
            return result

        return run

    engine = replace(PLAIN, **{phase: both(phase) for phase in PHASES})
    SpineClassifier(budget, engine=engine, epochs=(4, 2, 2), random_state=0).fit(*DATA[name])
    assert called >= set(PHASES) - ({"grow"} if budget == 6 else set())


def tied_rows():
    rng = np.random.default_rng(0)
    return rng.integers(3, size=(300, 4)).astype(float), rng.integers(3, size=300)


@pytest.mark.filterwarnings("ignore:The model misclassifies")
@pytest.mark.parametrize(
    "data",
    [
        DATA["noisy"],
        tied_rows(),
        [part[:500] for part in load_digits(return_X_y=True)],
        (DATA["noisy"][0][:, :1], DATA["noisy"][1]),
    ],
    ids=["noisy", "ties", "digits", "one feature"],
)
def test_the_vectorized_and_compiled_engines_give_the_same_model_to_the_last_digit(data):
    vectorized, compiled = (
        SpineClassifier(60, engine=engine, epochs=(6, 3, 3), random_state=0).fit(*data)
        for engine in (vectorized_engine(), "compiled")
    )
    assert np.array_equal(vectorized.prototypes_, compiled.prototypes_)
    assert np.array_equal(vectorized.predict_proba(data[0]), compiled.predict_proba(data[0]))


@pytest.mark.parametrize("readout", ["graph", "vertices"])
def test_both_searches_give_the_same_answers(readout):
    X, y = DATA["noisy"]
    model = SpineClassifier(60, engine="compiled", readout=readout, random_state=0).fit(X, y)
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


SMALL_JOBS = """
import sys
from sklearn.datasets import load_digits, load_wine
from spine_nb import AdaptiveSpineClassifier, SpineClassifier
for kind in (SpineClassifier, AdaptiveSpineClassifier):
    for X, y in (load_wine(return_X_y=True), load_digits(return_X_y=True)):
        kind().fit(X, y).predict_proba(X)
print("numba" in sys.modules)
"""


def test_small_default_fits_and_predictions_do_not_import_numba():
    out, errors = python(SMALL_JOBS)
    assert out == "False\n", errors


LARGE_JOBS = """
import numpy as np
model = SpineClassifier(30, random_state=0).fit(X, y)
print((model.predict(np.tile(X, (400, 1))) == np.tile(model.predict(X), 400)).all())
SpineClassifier().fit(*toy.spirals(5000))
"""
WITHOUT_THE_COMPILER = {
    "switched off": ("import os; os.environ['NUMBA_DISABLE_JIT'] = '1'", "NUMBA_DISABLE_JIT is set"),
    "absent": ("import sys; sys.modules['numba'] = None", "numba is missing or incompatible"),
    "internals moved": ("import numba.core.caching as c; del c.FunctionCache", "missing or incompatible"),
    "failing": ("import numba.core.compiler as c; c.compile_extra = None", "could not compile"),
}


@pytest.mark.parametrize("fault", WITHOUT_THE_COMPILER)
def test_without_the_compiler_the_plain_engine_runs_and_a_large_fit_names_it(fault, tmp_path):
    setup, cause = WITHOUT_THE_COMPILER[fault]
    out, errors = python(setup + PLAIN_FIT + LARGE_JOBS, NUMBA_CACHE_DIR=str(tmp_path))
    assert out.split() == ["True"] * (1 if fault == "failing" else 2), errors
    message = errors.splitlines()[-1]
    assert cause in message and 'engine="plain"' in message


def test_a_phase_of_ones_own_may_break_the_guarantees_and_is_not_saved(ring, tmp_path):
    def no_edges(skeletons, *rest):
        return [Skeleton(skeleton.vertices, []) for skeleton in skeletons]

    model = SpineClassifier(20, engine=replace(PLAIN, fit_margin=no_edges), random_state=0).fit(*ring)
    assert [report["edges"] for report in model.report_.values()] == [0, 0]
    model.save(tmp_path / "m")
    assert (load(tmp_path / "m").predict(ring[0]) == model.predict(ring[0])).all()
    with pytest.raises(ValueError, match="engine must be .* was not saved"):
        load(tmp_path / "m").fit(*ring)


def test_the_benchmark_times_the_example_that_the_readme_shows(root):
    example = (root / "README.md").read_text(encoding="utf-8").split("```python")[-1].split("```")[0]
    assert ast.dump(ast.parse(example)) == ast.dump(ast.parse(README_SCRIPT))
