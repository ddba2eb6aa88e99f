"""The files that pages link to. They are written to _proc/assets, which Quarto copies into the site."""

import os
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

# Under its own suffix, nbdev would delete a notebook that is offered for download, and Quarto would render it.
DOWNLOAD_SUFFIX = ".notebook"


def write_if_changed(path: Path, content: bytes) -> None:
    """Writes a file atomically, since pages are processed in parallel.

    An unchanged file is left alone, or the preview would render every page again.
    """
    if path.exists() and path.read_bytes() == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    partial.write_bytes(content)
    partial.replace(path)


@dataclass
class Assets:
    """The site's files, as seen from one page."""

    project: Path  # the folder that Quarto renders
    page: PurePosixPath  # such as tutorials/03_mapper.ipynb

    def add(self, name: str, content: bytes) -> str:
        """Stores a file, and returns its address relative to the page."""
        write_if_changed(self.project / "assets" / name, content)
        return "../" * len(self.page.parent.parts) + f"assets/{name}"
