"""Builds the site into _docs: with Quarto if it is on the PATH, and otherwise with Sphinx."""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
import yaml
from nbdev.serve import proc_nbs

ROOT = Path(__file__).resolve().parents[2]


def navigation(sidebar: list) -> str:
    """Quarto's sidebar as Sphinx's tables of contents."""
    trees = []
    for part in sidebar:
        if isinstance(part, dict):
            pages = "\n".join(page.removesuffix(".ipynb") for page in part["contents"])
            trees.append(f"```{{toctree}}\n:hidden:\n:caption: {part['section']}\n\n{pages}\n```")
    return "\n\n".join(trees)


def for_sphinx(path: Path, appendix: str) -> None:
    """Turns the Quarto front matter and cell options of a processed notebook into MyST's."""
    notebook = nbformat.read(path, 4)
    front = next(yaml.safe_load_all(notebook.cells[0].source))
    notebook.cells[0] = nbformat.v4.new_markdown_cell(f"# {front['title']}\n\n*{front['description']}*")
    for cell in notebook.cells:
        if cell.cell_type == "code":
            lines = cell.source.splitlines()
            options = yaml.safe_load("\n".join(line[2:] for line in lines if line.startswith("#|"))) or {}
            cell.source = "\n".join(line for line in lines if not line.startswith("#|"))
            summary = options.get("code-summary", "Code")
            if options.get("code-fold") is True:
                cell.metadata["tags"] = ["hide-cell" if summary == "Solution" else "hide-input"]
                cell.metadata["mystnb"] = {"code_prompt_show": summary, "code_prompt_hide": summary}
            elif options.get("code-fold") == "show":
                cell.metadata["tags"] = ["exported"]
    notebook.cells.append(nbformat.v4.new_markdown_cell(appendix))
    notebook.metadata["language_info"] = {"name": "python"}
    nbformat.write(notebook, path)


def build(output: Path, quarto: bool) -> None:
    staged = Path(shutil.copy(ROOT / "_quarto.yml", ROOT / "nbs"))  # where nbdev looks for it
    try:
        processed = proc_nbs(ROOT / "nbs", n_workers=0, force=True)
    finally:
        staged.unlink()
    config = yaml.safe_load((ROOT / "_quarto.yml").read_text())
    with TemporaryDirectory() as folder:
        source = shutil.copytree(processed, Path(folder, "source"))
        built = source / config["project"]["output-dir"]
        if quarto:
            subprocess.run(["quarto", "render"], cwd=source, check=True)
        else:
            contents = navigation(config["website"]["sidebar"]["contents"])
            for path in source.rglob("*.ipynb"):
                for_sphinx(path, contents if path == source / "index.ipynb" else "")
            sphinx = [sys.executable, "-m", "sphinx", "-q", "-W", "-c", Path(__file__).parent]
            subprocess.run([*sphinx, "-d", Path(folder, "cache"), source, built], check=True)
        shutil.rmtree(output, ignore_errors=True)
        shutil.move(built, output)
    print(f"Built {output / 'index.html'} with {'Quarto' if quarto else 'Sphinx'}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sphinx", action="store_true", help="use Sphinx even if Quarto is installed")
    build(ROOT / "_docs", quarto=bool(shutil.which("quarto")) and not parser.parse_args().sphinx)
