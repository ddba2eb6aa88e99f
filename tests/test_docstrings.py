"""`help()` is enough: every public name is documented, with an example that runs."""

import doctest
import inspect
import pkgutil
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from release import PUBLIC_MODULES, find

import spine_nb

MODULES = [module.name for module in pkgutil.walk_packages(spine_nb.__path__, "spine_nb.")]
PUBLIC = [f"{module}:{name}" for module in PUBLIC_MODULES for name in import_module(module).__all__]
WITH_EXAMPLES = [name for name in MODULES if ">>> " in Path(find_spec(name).origin).read_text()]


@pytest.mark.parametrize("name", [name for name in PUBLIC if callable(find(name))])
def test_a_public_name_has_its_parameters_and_an_example(name):
    text = inspect.getdoc(find(name))
    assert "Examples\n--------" in text and ">>> " in text
    assert [each for each in inspect.signature(find(name)).parameters if each not in text] == []


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(
        import_module(name), optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    )
    plt.close("all")
    assert attempted > 0 and failed == 0
