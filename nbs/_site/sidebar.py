"""Expands the patterns in the sidebar of _quarto.yml.

Quarto's own `auto` lists a page once for each pattern that it matches, and fails on a folder without pages.
"""

from collections.abc import Iterable
from pathlib import PurePosixPath
from typing import Any


def expand_sidebar(contents: list[Any], pages: Iterable[PurePosixPath]) -> list[Any]:
    """Lists each page under the first pattern that it matches, and drops the sections left empty."""
    unlisted = sorted(pages)

    def take(pattern: str) -> list[str]:
        matches = [page for page in unlisted if ("/" / page).match(f"/{pattern}")]  # the whole path
        for page in matches:
            unlisted.remove(page)
        return [str(page) for page in matches]

    def expand(entries: list[Any]) -> list[Any]:
        expanded: list[Any] = []
        for entry in entries:
            if isinstance(entry, str):
                expanded += take(entry)
            elif "href" in entry:
                expanded.append(entry)
            elif inner := expand(entry["contents"]):
                expanded.append(entry | {"contents": inner})
        return expanded

    return expand(contents)
