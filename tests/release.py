"""Records what a release promises: its names, signatures, flags, lessons and stored objects.

At a release, with that release installed, run `python tests/release.py tests/saved/COMMIT`.
test_promises.py holds every later release to each such folder. Never renew an old one.
"""

import argparse
import ast
import inspect
import json
import pickle
import re
import sys
from pathlib import Path
from unittest.mock import patch

import nbformat
import numpy as np
import pandas as pd
from sklearn.cluster import DBSCAN
from sklearn.datasets import load_iris
from sklearn.decomposition import PCA
from sklearn.metrics import pairwise_distances

import spine_nb
from spine_nb import baselines, study, toy
from spine_nb.cli import main

ANSWERS = ["predict", "predict_proba", "decision_function", "distances"]


def code_cells(path):
    return [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


def lessons(nbs):
    """The code of each lesson, cell by cell."""
    cells = {path.stem: code_cells(path) for path in sorted(nbs.glob("tutorials/*.ipynb"))}
    return {name: code for name, code in cells.items() if code}


def imported_names(nbs):
    """What the front page, the lessons and the guide import from the package, as `module:name`."""
    names = set()
    for path in [nbs / "index.ipynb", *nbs.glob("tutorials/*.ipynb"), *nbs.glob("guide/*.ipynb")]:
        for node in ast.walk(ast.parse("\n".join(code_cells(path)))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("spine_nb"):
                names |= {f"{node.module}:{alias.name}" for alias in node.names}
    return names


def listed_names(nbs):
    """The names in the API reference's tables of modules, as `module:name`."""
    text = "\n".join(cell.source for cell in nbformat.read(nbs / "guide/02_reference.ipynb", 4).cells)
    table_rows = re.findall(r"(?m)^\| `(spine_nb[\w.]*)` \| (.*) \|$", text)
    return {f"{module}:{name}" for module, names in table_rows for name in re.findall(r"`(\w+)`", names)}


def find(name):
    module, _, path = name.partition(":")
    first, *rest = path.split(".")
    thing = getattr(__import__(module, fromlist=[first]), first)
    for attribute in rest:
        thing = getattr(thing, attribute)
    return thing


def signature(thing):
    """Each parameter's name, kind and default, in order; None for what cannot be called."""
    if not callable(thing):
        return None
    parameters = inspect.signature(thing).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters]


def signatures(nbs):
    names = listed_names(nbs)
    for name in sorted(names):
        if inspect.isclass(kind := find(name)):
            ours = [base for base in kind.__mro__ if base.__module__.startswith("spine_nb")]
            members = {member for base in ours for member in vars(base) if not member.startswith("_")}
            names |= {f"{name}.{member}" for member in members if not member.startswith("set_")}
    return {name: signature(find(name)) for name in sorted(names)}


class Parsed(Exception):
    """Carries the parser out of `main`."""


def flags():
    """For each command: how each flag and positional argument is parsed."""

    def give_up(parser, *words):
        raise Parsed(parser)

    with patch.object(argparse.ArgumentParser, "parse_args", give_up):
        try:
            main([])
        except Parsed as parsed:
            (parser,) = parsed.args
    (commands,) = (action.choices for action in parser._actions if isinstance(action.choices, dict))
    result = {}
    for command, each in commands.items():
        result[command] = {}
        positions = [action for action in each._actions if not action.option_strings]
        for action in each._actions:
            for word in action.option_strings or [f"argument {positions.index(action) + 1}"]:
                result[command][word] = {
                    "nargs": action.nargs,
                    "required": action.required,
                    "default": action.default,
                    "choices": None if action.choices is None else list(action.choices),
                }
    return result


def rows():
    X, y = toy.ring_and_blob(240, blob=0.8)
    return pd.DataFrame(X, columns=["x", "y"]), pd.Series(y, name="shape").map({0: "ring", 1: "blob"})


def mixed_rows():
    """The same rows with a categorical column, missing values and an identifier."""
    X, y = rows()
    X["side"] = np.where(X.x > 0, "right", "left")
    X["id"] = np.arange(len(X))
    X.loc[::7, "y"] = np.nan
    X.loc[::11, "side"] = None
    return X, y


def distance_rows():
    X, y = rows()
    return pairwise_distances(X), y


INPUTS = {"numeric": rows, "mixed": mixed_rows, "distances": distance_rows}


def configured_estimators():
    """The estimators whose settings change what is stored, each with the name of its input."""
    from spine_nb import AdaptiveSpineClassifier, Mapper, SpineClassifier
    from spine_nb.adaptive.size import SizedSpineClassifier
    from spine_nb.phases.engine import PLAIN
    from spine_nb.tables.prepare import Preparation

    return {
        "paper-mapper": (SpineClassifier(20, mapper=Mapper()), "numeric"),
        "paper-prepare": (SpineClassifier(20, prepare=True), "mixed"),
        "paper-engine": (SpineClassifier(20, engine=PLAIN), "numeric"),
        "adaptive-mapper": (AdaptiveSpineClassifier(20, mapper=Mapper("pc1"), fidelity=1.0), "numeric"),
        "adaptive-prepare": (AdaptiveSpineClassifier(20, prepare=Preparation(categorical=["side"])), "mixed"),
        "adaptive-auto": (AdaptiveSpineClassifier("auto"), "numeric"),
        "sized": (SizedSpineClassifier(100), "numeric"),
        "preparation": (Preparation(), "mixed"),
        "mapper-default": (Mapper(), "numeric"),
        "mapper-textbook": (Mapper("x", n_intervals=6, clusterer=DBSCAN(0.6), scale="standard"), "numeric"),
        "mapper-two-lenses": (Mapper(PCA(2), max_nodes=12), "numeric"),
        "mapper-precomputed": (Mapper(metric="precomputed"), "distances"),
    }


def answers(estimator, X):
    """What a fitted estimator says, as lists and text."""
    if isinstance(estimator, spine_nb.Mapper):
        nerve = estimator.nerve_
        return {
            "members": [members.tolist() for members in nerve.members],
            "edges": nerve.edges.tolist(),
            "vertices": nerve.vertices.tolist(),
            "supported": estimator.supported_.tolist(),
        }
    methods = [name for name in [*ANSWERS, "transform"] if hasattr(estimator, name)]
    return {name: getattr(estimator, name)(X[:20]).tolist() for name in methods}


def record_configured(folder):
    """Pickles each configured estimator, and writes its model file if it has one."""
    folder.mkdir()
    records = {}
    fitted = {}
    for name, (estimator, input_name) in configured_estimators().items():
        X, y = INPUTS[input_name]()
        if "random_state" in estimator.get_params():
            estimator.set_params(random_state=0)
        fitted[name] = estimator.fit(X, y)
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(estimator))
        if hasattr(estimator, "save"):
            estimator.save(folder / f"{name}.spine")
        records[name] = {
            "input": input_name,
            "attributes": [attribute for attribute in vars(estimator) if not attribute.startswith("_")],
            "report": sorted(map(str, getattr(estimator, "report_", []))),
            "answers": answers(estimator, X),
        }

    X, _ = rows()
    results = {
        "explanation": fitted["adaptive-auto"].explain(X[:20]),
        "explorer": spine_nb.explore(fitted["mapper-default"], X),
    }
    results["explorer"].html = "<p>A page.</p>"  # the real one holds a megabyte of Bokeh
    (folder / "results.pickle").write_bytes(pickle.dumps(results))
    return records


def study_arguments():
    """A small study: its data sets, and its built-in and user-defined methods."""
    iris = study.make_dataset("iris", *load_iris(return_X_y=True), n_folds=3)
    methods = dict.fromkeys(["SPINE", "Safeguarded", "Adaptive", "KMeans"])
    methods["mine"] = spine_nb.SpineClassifier(mapper=spine_nb.Mapper(), gain=0.3)
    return [iris], methods


def record(folder, nbs):
    X, y = rows()
    kinds = [spine_nb.SpineClassifier, spine_nb.AdaptiveSpineClassifier]
    kinds += [getattr(baselines, name) for name in baselines.__all__]
    models = {}
    folder.mkdir(parents=True)
    for kind in kinds:
        model = kind()
        model.set_params(**{"random_state": 0} if "random_state" in model.get_params() else {}).fit(X, y)
        (folder / f"{kind.__name__}.pickle").write_bytes(pickle.dumps(model))
        models[kind.__name__] = {
            "attributes": [name for name in vars(model) if not name.startswith("_")],
            "report": sorted(model.report_["ring"]) if hasattr(model, "report_") else [],
            "answers": {
                name: getattr(model, name)(X[:20]).tolist() for name in ANSWERS if hasattr(model, name)
            },
        }
    (folder / "unfitted.pickle").write_bytes(pickle.dumps([kind(20) for kind in kinds[:2]]))
    study.run_study(*study_arguments(), folds=[1], output=folder / "study")
    records = {
        "signatures": signatures(nbs),
        "flags": flags(),
        "models": models,
        "configured": record_configured(folder / "configured"),
        "lessons": lessons(nbs),
    }
    for name, content in records.items():
        lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items()]
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]), Path(spine_nb.__file__).parents[1] / "nbs")
