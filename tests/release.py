"""Records what a release promises: its names, signatures, flags and pickles.

At a release, with that release installed, run `python tests/release.py tests/saved/COMMIT`.
test_promises.py holds every later release to each such folder. Never renew an old one.
"""

import argparse
import ast
import inspect
import json
import pickle
import sys
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import nbformat
import pandas as pd

import spine_nb
from spine_nb import baselines, toy
from spine_nb.cli import main

PUBLIC_MODULES = ["spine_nb"] + [
    f"spine_nb.{name}" for name in ("baselines", "canvas", "plots", "study", "toy")
]
ANSWERS = ["predict", "predict_proba", "decision_function", "distances"]


def imported_names(nbs):
    """What the front page, the lessons and the guide import from the package, as `module:name`."""
    names = set()
    for path in [nbs / "index.ipynb", *nbs.glob("tutorials/*.ipynb"), *nbs.glob("guide/*.ipynb")]:
        code = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
        for node in ast.walk(ast.parse("\n".join(code))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("spine_nb"):
                names |= {f"{node.module}:{alias.name}" for alias in node.names}
    return names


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
    names = imported_names(nbs)
    for module in PUBLIC_MODULES:
        names |= {f"{module}:{name}" for name in import_module(module).__all__}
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
    for name, content in {"signatures": signatures(nbs), "flags": flags(), "models": models}.items():
        lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items()]
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]), Path(spine_nb.__file__).parents[1] / "nbs")
