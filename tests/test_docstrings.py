"""`help()` is enough: every public name is documented, with an example that runs."""

import doctest
import inspect
from importlib import import_module
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from numpydoc.docscrape import NumpyDocString
from release import find, listed_names

import spine_nb

PACKAGE = Path(spine_nb.__file__).parent
WITH_EXAMPLES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in path.read_text()
]
PUBLIC = {name: find(name) for name in sorted(listed_names(Path(__file__).parents[1] / "nbs"))}
# The two exception classes have no parameters to describe.
CALLABLES = [
    name for name, thing in PUBLIC.items() if callable(thing) and not name.startswith("spine_nb.tables:")
]


def undocumented(thing):
    """The parameters that have no entry with a description in the numpydoc docstring of `thing`."""
    docstring = NumpyDocString(inspect.getdoc(thing) or "")
    is_record = hasattr(thing, "_fields") or hasattr(thing, "__dataclass_fields__")
    entries = docstring["Parameters"] + (docstring["Attributes"] if is_record else [])
    documented = {name.strip(" *") for entry in entries if entry.desc for name in entry.name.split(",")}
    return [name for name in inspect.signature(thing).parameters if name not in documented | {"self"}]


def public_methods(kind):
    """The public methods that the package itself defines for a class."""
    for name, method in inspect.getmembers(kind, inspect.isfunction):
        if method.__module__.startswith("spine_nb") and not name.startswith(("_", "set_")):
            yield name, method


def test_a_parameter_that_is_only_mentioned_counts_as_undocumented():
    def score(X, y):
        """Score `X` against `y`.

        Parameters
        ----------
        X : array
            Any array.
        """

    assert undocumented(score) == ["y"]


@pytest.mark.parametrize("name", CALLABLES)
def test_a_public_name_has_its_parameters_and_an_example(name):
    thing = find(name)
    assert undocumented(thing) == []
    assert any(line.startswith(">>> ") for line in NumpyDocString(inspect.getdoc(thing))["Examples"])
    if inspect.isclass(thing):
        missing = {method: undocumented(function) for method, function in public_methods(thing)}
        assert {method: names for method, names in missing.items() if names} == {}


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(
        import_module(name), optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    )
    plt.close("all")
    assert attempted > 0 and failed == 0
