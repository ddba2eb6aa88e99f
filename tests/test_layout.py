"""The package mirrors its notebooks, and its imports run one way."""

import ast
import re
from collections import Counter
from importlib.util import resolve_name
from pathlib import Path

import networkx as nx
import pytest

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS = sorted(
    path for path in (ROOT / "nbs").rglob("*/*.ipynb") if ".ipynb_checkpoints" not in path.parts
)

# A package may import from itself and from the layers before its own.
LAYERS = [
    {"core", "_aliases"},
    {"phases", "toy", "canvas"},
    {"fast", "tables", "model_file"},
    {"mapper", "baselines"},
    {"classifiers"},
    {"plots"},
    {"explorer", "study"},
    {"cli"},
]
LAYER_OF = {name: height for height, layer in enumerate(LAYERS) for name in layer}


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


SOURCES = {module_name(path): path for path in (ROOT / "spine_nb").rglob("*.py") if path.stem != "_modidx"}


def imported_modules(path):
    """Every module that a file imports, also inside a function or only for type checking."""
    package = module_name(path.parent)
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                submodule = f"{module}.{alias.name}"
                yield submodule if submodule in SOURCES else module


def notebook_of(module):
    """The notebook that a module was exported from, or None for an empty `__init__`."""
    found = re.search(r"File to edit: \S*?(nbs/\S+\.ipynb)", SOURCES[module].read_text())
    return ROOT / found[1] if found else None


@pytest.fixture(scope="module")
def graph():
    """The imports between modules. The top-level package only gathers names lazily, and is left out."""
    graph = nx.DiGraph()
    for name, path in SOURCES.items():
        graph.add_edges_from((name, other) for other in imported_modules(path) if other in SOURCES)
    graph.remove_node("spine_nb")
    return graph


def test_there_is_no_import_cycle(graph):
    assert [modules for modules in nx.strongly_connected_components(graph) if len(modules) > 1] == []


def test_imports_follow_the_layers(graph):
    def is_allowed(importer, imported):
        here, there = importer.split(".")[1], imported.split(".")[1]
        return here == there or LAYER_OF[there] < LAYER_OF[here]

    assert [edge for edge in graph.edges if not is_allowed(*edge)] == []


def test_no_phase_imports_another(graph):
    later_phases = {f"spine_nb.phases.{name}" for name in ("anneal", "screen", "fit", "grow", "prune")}
    imports = [(phase, other) for phase in later_phases for other in graph[phase]]
    assert [edge for edge in imports if not edge[1].startswith("spine_nb.core")] == []


def test_the_plain_code_does_not_import_the_compiler():
    for name, path in SOURCES.items():
        if name.startswith(("spine_nb.core", "spine_nb.phases")):
            assert not any(other.startswith(("numba", "llvmlite")) for other in imported_modules(path)), name


def test_a_notebook_imports_only_earlier_ones_of_its_folder(graph):
    pairs = [(notebook_of(importer), notebook_of(imported)) for importer, imported in graph.edges]
    siblings = [(here, there) for here, there in pairs if here and there and here.parent == there.parent]
    assert [(here.name, there.name) for here, there in siblings if there.name > here.name] == []


def test_notebooks_are_numbered_uniquely():
    assert [path for path in NOTEBOOKS if not re.match(r"\d\d_", path.name)] == []
    numbers = Counter((path.parent, path.name[:2]) for path in NOTEBOOKS)
    assert [place for place, count in numbers.items() if count > 1] == []


def test_a_module_lies_in_the_package_of_its_notebooks_folder():
    for name, path in SOURCES.items():
        if notebook := notebook_of(name):
            folder = notebook.parent.relative_to(ROOT / "nbs")
            expected = Path() if folder == Path("package") else folder
            assert path.parent.relative_to(ROOT / "spine_nb") == expected, name


def test_no_init_defines_a_class():
    for path in (ROOT / "spine_nb").rglob("__init__.py"):
        assert not any(isinstance(node, ast.ClassDef) for node in ast.walk(ast.parse(path.read_text()))), path
