"""The explorer's JavaScript, CSS and HTML files: their lint, their format, and the pages that list them."""

import os
import re
import shutil
import subprocess

import nbformat
import pytest

from spine_nb.explorer.page import STATIC, bundle_scripts, source_listing

BIOME = "@biomejs/biome@2.6.11"  # one exact version, because its formatter defines the format
NAMES = sorted(file.name for file in STATIC.iterdir() if file.name.endswith((".js", ".css", ".html")))


def test_the_files_pass_biomes_linter_and_formatter(root):
    npx = shutil.which("npx")
    if npx is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("install Node.js and npm to lint the explorer's JavaScript, CSS and HTML")
    command = [npx, "--yes", BIOME, "check", "--error-on-warnings", "--colors=off"]
    result = subprocess.run(command, cwd=root, capture_output=True, encoding="utf-8")
    assert result.returncode == 0, f"{result.stderr}\nTo reformat the files: npx {BIOME} check --write"
    checked = int(re.search(r"Checked (\d+) files", result.stdout + result.stderr).group(1))
    assert checked >= len(NAMES)


def test_each_file_is_listed_as_it_stands_on_a_page(root):
    listings = [
        output["data"].get("text/markdown")
        for path in (root / "nbs/explorer").glob("*.ipynb")
        for cell in nbformat.read(path, as_version=4).cells
        for output in cell.get("outputs", [])
        if "data" in output
    ]
    stale = [name for name in NAMES if source_listing(name) not in listings]
    assert stale == [], "run the notebooks in nbs/explorer that list these files"


def test_the_bundle_declares_each_name_once_and_writes_no_text_as_html():
    script = bundle_scripts()
    declared = re.findall(r"^(?:const|let|function|async function) (\w+)", script, re.MULTILINE)
    assert "startPage" in declared and len(declared) == len(set(declared))
    for word in ("</script", "innerHTML", "outerHTML", "insertAdjacentHTML", "Bokeh.require"):
        assert word not in script
