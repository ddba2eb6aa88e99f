"""Files that a page links to, kept beside the pages whichever program renders those."""

from dataclasses import dataclass
from pathlib import Path


@dataclass
class Assets:
    folder: Path  # becomes the top of the site
    page: str  # as "tutorials/03_mapper.ipynb"

    def address(self, name: str) -> str:
        """The way from the page to a file of the site."""
        return "../" * self.page.count("/") + name

    def path(self, name: str) -> Path:
        """Where to write that file."""
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path
