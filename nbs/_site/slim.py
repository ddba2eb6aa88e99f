"""Clears the explorers out of saved notebooks: each is megabytes, and the site's build makes them anew."""

from pathlib import Path

import nbformat

from nbs._site.cells import is_explorer

NBS = Path(__file__).resolve().parents[1]

if __name__ == "__main__":
    for path in NBS.rglob("*.ipynb"):
        notebook = nbformat.read(path, 4)
        outputs = [output for cell in notebook.cells if is_explorer(cell) for output in cell.outputs]
        heavy = [output for output in outputs if "text/html" in output.get("data", {})]
        for output in heavy:
            del output.data["text/html"]  # its one line of plain text stays
        if heavy:
            nbformat.write(notebook, path)
