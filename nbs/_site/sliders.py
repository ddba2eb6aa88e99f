"""Sliders that need no kernel: every combination of their values is drawn in advance."""

import inspect
import itertools
import json
import warnings
from collections.abc import Callable
from html import escape
from io import BytesIO

import matplotlib.pyplot as plt

from nbs._site.assets import Assets
from nbs._site.outputs import figure_html, store


def picture_of(show: Callable, settings: dict) -> bytes:
    plt.close("all")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*non-interactive")  # plt.show() has no window to open
        show(**settings)
    picture = BytesIO()
    plt.gcf().savefig(picture, format="png")
    return picture.getvalue()


def slider_html(name: str, values: list, start: object) -> str:
    if start not in values:
        raise ValueError(f"the slider {name} starts at {start!r}, which is not among {values}")
    labels = escape(json.dumps([str(value) for value in values]))
    return (
        f'<label><span>{name}</span><input type="range" name="{name}" max="{len(values) - 1}" '
        f'value="{values.index(start)}" data-labels="{labels}"><output></output></label>'
    )


def sliders_html(show: Callable, grid: dict[str, list], alt: str, assets: Assets) -> str:
    """A slider for each name in `grid`, starting at the default that `show` gives it."""
    parameters = inspect.signature(show).parameters
    start = {name: parameters[name].default for name in grid}
    controls = "".join(slider_html(name, grid[name], start[name]) for name in grid)

    combinations = [dict(zip(grid, values)) for values in itertools.product(*grid.values())]
    pictures = [picture_of(show, settings) for settings in combinations]
    addresses = escape(json.dumps([store(picture, assets) for picture in pictures]))
    first = figure_html(pictures[combinations.index(start)], alt, assets)
    return f'<div class="sliders" data-pictures="{addresses}">{controls}{first}</div>'
