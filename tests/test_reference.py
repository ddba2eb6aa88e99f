"""The API reference lists exactly the public interface, and the limits page states the real limits."""

import json
from importlib import import_module
from pathlib import Path

import nbformat
import pytest
from release import find, imported_names, listed_names

from spine_nb.classifiers.sampling import MAX_CLASSES, MAX_SAMPLE_ROWS

NBS = Path(__file__).parents[1] / "nbs"
LISTED = listed_names(NBS)
# What has been made public since the last release. Add to it only on purpose: a name can never be withdrawn.
UNRELEASED = {"spine_nb:SizedSpineClassifier", "spine_nb.tables:TableError", "spine_nb.tables:TableWarning"}


def test_the_reference_lists_exactly_what_is_released():
    released = set()
    for path in Path(__file__).with_name("saved").glob("*/signatures.json"):
        released |= {name for name in json.loads(path.read_text()) if "." not in name.partition(":")[2]}
    assert LISTED == released | UNRELEASED


def test_the_lessons_and_the_guide_import_only_what_is_listed():
    assert imported_names(NBS) - LISTED == set()


@pytest.mark.parametrize("module", ["", ".baselines", ".canvas", ".plots", ".study", ".toy"])
def test_a_public_module_exports_only_what_is_listed(module):
    assert {
        f"spine_nb{module}:{name}" for name in import_module(f"spine_nb{module}").__all__
    } - LISTED == set()


def test_the_limits_page_states_the_limits():
    def limit(name):
        return find(f"spine_nb.{name}")

    text = "\n".join(cell.source for cell in nbformat.read(NBS / "guide/08_limits.ipynb", 4).cells)
    _, _, *rows = (line for line in text.splitlines() if line.startswith("|"))
    assert [row.split("|")[2].strip() for row in rows] == [
        f"{limit('tables.cells:MAX_BYTES') >> 20} MiB",
        f"{limit('tables.cells:MAX_CELLS') // 10**6} million cells",
        f"{limit('tables.cells:MAX_COLUMNS'):,} columns, and {limit('tables.text:MAX_LINE') >> 20} MiB in one row",
        f"the {limit('tables.columns:MAX_CATEGORIES')} most frequent",
        f"{limit('tables.prepare:MAX_COORDINATES') // 10**6} million",
        f"{MAX_CLASSES:,}",
        f"{MAX_SAMPLE_ROWS:,} rows by default",
        f"{limit('saving:MAX_UNPACKED') >> 30} GiB, of which {limit('saving:MAX_JSON') >> 20} MiB may be JSON",
        f"$10^{{{str(limit('core.space:LARGEST')).partition('+')[2]}}}$",
    ]
