"""The explorer in headless Chromium with no network, worked by mouse, finger and keys as a reader would."""

import base64
import io
import json
import re
import sys
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect, sync_playwright
from sklearn.cluster import DBSCAN, KMeans
from sklearn.datasets import load_digits
from sklearn.metrics import pairwise_distances

from spine_nb import AdaptiveSpineClassifier, Mapper, SpineClassifier, explore, load, toy
from spine_nb.explorer.page import Explorer
from spine_nb.mapper.compare import compare_groups

pytestmark = pytest.mark.xdist_group("explorer")

HOSTILE = "</script><b>"
DESKTOP = {"width": 1280, "height": 760}
MISLABELLED = int(toy.ring_and_blob()[0][:, 1].argmax())  # the top of the ring
PHONE = {"width": 360, "height": 740}


@pytest.fixture(scope="module")
def opened(chromium, tmp_path_factory):
    """Opens an explorer from a file. Any error, warning or request for anything else fails the test."""
    path = tmp_path_factory.mktemp("explorer") / "page.html"

    def is_foreign(url):
        return url != path.as_uri() and not url.startswith("blob:")

    @contextmanager
    def open_page(explorer, framed=False, **options):
        if framed:
            path.write_text(f"<meta charset=utf-8>{explorer._repr_html_()}", encoding="utf-8")
        else:
            explorer.save(path)
        problems = []
        page = browser.new_page(
            **{"viewport": DESKTOP, "reduced_motion": "reduce", "offline": True} | options
        )
        page.on("request", lambda request: is_foreign(request.url) and problems.append(request.url))
        page.on("console", lambda line: line.type in ("error", "warning") and problems.append(line.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.goto(path.as_uri())
        page.frames[-1].wait_for_selector("body[data-ready]")
        yield page
        page.close()
        assert problems == []

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        yield open_page


def layer(page, name, column="x"):
    """What Bokeh is drawing."""
    script = "([name, column]) => [...viewport.layers[name].data[column]]"
    return page.evaluate(script, [name, column])


def on_screen(page, name):
    """The window's pixels at which a layer's marks stand, by Bokeh's own ranges."""
    left, right, bottom, top = page.evaluate(
        "[viewport.xRange.start, viewport.xRange.end, viewport.yRange.start, viewport.yRange.end]"
    )
    box = page.locator("#map").bounding_box()
    across = box["x"] + box["width"] * (np.array(layer(page, name, "x")) - left) / (right - left)
    down = box["y"] + box["height"] * (top - np.array(layer(page, name, "y"))) / (top - bottom)
    return np.column_stack([across, down])


def drag(page, *path):
    page.mouse.move(*path[0])
    page.mouse.down()
    for place in path[1:]:
        page.mouse.move(*place, steps=3)
    page.mouse.up()


def features(page):
    names = page.locator("#profile .feature .name").all_text_contents()
    return dict(zip(names, page.locator("#profile .feature .value").all_text_contents()))


def numbers(page, names):
    shown = features(page)
    return np.array([float(shown[name]) for name in names])


def picture(page, selector):
    """A canvas's red, which for a grey picture is its brightness, from 0 to 255."""
    address = page.locator(selector).first.evaluate("canvas => canvas.toDataURL()")
    return 255 * imread(io.BytesIO(base64.b64decode(address.split(",")[1])))[:, :, 0].ravel()


def effect_sizes(page):
    """The comparison of a selection: Cohen's d by feature, in the order shown."""
    lines = [line.split("\t") for line in page.locator(".effects tr:has(td)").all_inner_texts()]
    return {name: float(d.replace("−", "-").replace("∞", "inf")) for name, _, _, d, *_ in lines}


def assert_shows_comparison(page, comparison):
    tolerance = 0.0051  # the page shows two decimals
    shown = effect_sizes(page)
    expected = comparison.effect_size
    assert len(shown) == min(len(expected), 12)
    assert list(shown.values()) == pytest.approx(expected[list(shown)].tolist(), abs=tolerance)
    assert np.abs(list(shown.values())) == pytest.approx(
        expected.abs().to_numpy()[: len(shown)], abs=tolerance
    )


def download(page, **options):
    with page.expect_download() as pending:
        page.frames[-1].click("#download")
    return pd.read_csv(pending.value.path(), **options)


def selected(page):
    return set(page.evaluate("[...state.selected]"))


def rows_of(mapper, nodes):
    return np.unique(np.concatenate([mapper.nerve_.members[j] for j in nodes]))


def scene_of(explorer):
    """The page's data, read without a browser."""

    def decode(value):
        if "base64" not in value:
            return value
        return np.frombuffer(base64.b64decode(value["base64"]), value["dtype"]).reshape(value["shape"])

    return json.loads(re.search(r'id="scene">(.*?)</script>', explorer.html).group(1), object_hook=decode)


def vertex_colours(explorer):
    """The values of each colour variable at the final vertices."""
    variables = scene_of(explorer)["variables"]
    return {v["name"]: v["offset"] + v["scale"] * v["vertices"][-1].astype(float) for v in variables}


def as_grey(digit):
    return digit.clip(0, 16) * 255 / 16


@pytest.fixture(scope="module")
def table():
    """A ring and a blob in the user's units, with a category, named rows, and labels that look like HTML."""
    X, y = toy.ring_and_blob()
    frame = pd.DataFrame({"mass": 4000 + 500 * X[:, 0], "<img src=x>": X[:, 1]})
    frame["side"] = np.where(X[:, 0] > 0, "east", "<i>west")
    frame.index = [f"<u>{i}" for i in range(len(frame))]
    labels = np.array([HOSTILE, "blob"])[y]
    model = SpineClassifier(24, scale="standard", prepare=True, mapper=Mapper(), random_state=0).fit(
        frame, labels
    )
    labels[MISLABELLED] = "blob"  # a sure mistake
    return model, frame, labels


@pytest.fixture(scope="module")
def table_page(table):
    return explore(*table, title="<h2>$$x$$ & co")


@pytest.fixture(scope="module")
def digits():
    X, y = load_digits(n_class=4, return_X_y=True)
    model = AdaptiveSpineClassifier(16, stop_early=False, steps=100, random_state=0).fit(X[::8], y[::8])
    return model, X, y


@pytest.fixture(scope="module")
def star():
    """Four arms in six features, in a table with further columns that are awkward to write as CSV."""
    rng = np.random.default_rng(0)
    arm = np.arange(400) % 4
    X = rng.normal(scale=0.02, size=(400, 6))
    X[np.arange(400), arm // 2] += np.where(arm % 2, 1, -1) * rng.uniform(size=400)
    features = pd.DataFrame(X, columns=list("abcdef"), index=[f"{i:05}" for i in rng.permutation(400)])
    remarks = ["02134", "=1+1", 'a "quote", and\na new line', "-5", "@SUM(A1)", "ü; +cmd", None]
    frame = features.assign(**{"=remark": np.resize(remarks, 400), "age": rng.integers(90, size=400)})
    return Mapper(random_state=0).fit(features), frame, arm


NUMERIC = ["mass", "<img src=x>"]


def test_a_vertex_shows_its_features_and_nearest_rows(opened, table, table_page):
    model, frame, _ = table
    vertices = model.as_table(model.prototypes_)
    scale = model.rule_.scaler.scale
    with opened(table_page) as page:
        for j in (0, 5, len(vertices) - 1):
            page.mouse.click(*on_screen(page, "vertices")[j])
            assert numbers(page, NUMERIC) == pytest.approx(
                vertices.loc[j, NUMERIC].tolist(), rel=1e-3, abs=1e-3
            )
            assert features(page)["side"] == vertices.side[j]
            distances = np.linalg.norm(scale(model.prepared(frame)) - scale(model.prototypes_[[j]]), axis=1)
            nearest = frame.index[distances.argsort()[:6]].tolist()
            assert page.locator("#neighbours button").all_text_contents() == nearest
        page.mouse.move(*on_screen(page, "vertices")[2])
        expect(page.locator("#tooltip")).to_contain_text("Vertex 2")


def test_dragging_along_a_segment_blends_its_ends(opened, table, table_page):
    model = table[0]
    vertices = model.as_table(model.prototypes_)[NUMERIC].to_numpy()
    u, v = model.skeletons_[0].edges[0]
    with opened(table_page) as page:
        places = on_screen(page, "vertices")
        drag(page, places[u], 0.25 * places[u] + 0.75 * places[v])
        expect(page.locator("#point-title")).to_contain_text("Segment")
        error = numbers(page, NUMERIC) - (0.25 * vertices[u] + 0.75 * vertices[v])
        assert (np.abs(error) < 0.03 * np.abs(vertices[u] - vertices[v]) + [1, 0.002]).all()
        assert np.allclose(on_screen(page, "vertices"), places), "the map did not pan"


def test_walking_round_a_loop_by_drag_slider_and_play(opened):
    X = toy.annulus()
    mapper = Mapper(random_state=0).fit(X)
    assert mapper.nerve_.betti == (1, 1)

    def turn(angles):
        return abs(np.unwrap(angles)[-1] - angles[0]) / (2 * np.pi)

    def angle():
        x, y = numbers(page, ["feature 0", "feature 1"])
        return np.arctan2(y, x)

    with opened(explore(mapper, X)) as page:
        expect(page.locator("#summary")).to_contain_text("1 of 1 loop well supported")
        expect(page.locator("#route")).to_contain_text("round this loop")
        slider = page.locator("#along")
        angles = []
        for position in np.linspace(0, float(slider.get_attribute("max")), 9):
            slider.fill(f"{round(position, 2):g}")
            angles.append(angle())
        assert turn(angles) == pytest.approx(1, abs=0.01)

        loop = on_screen(page, "vertices")[page.evaluate("state.route.vertices")]
        page.mouse.move(*loop[0])
        page.mouse.down()
        angles = [angle()]
        for place in loop[1:]:
            page.mouse.move(*place)
            angles.append(angle())
        page.mouse.up()
        assert turn(angles) == pytest.approx(1, abs=0.02)

        value = page.locator("#profile .value").first
        before = value.text_content()
        page.click("#play")
        expect(value).not_to_have_text(before)
        page.click("#play")
        paused = slider.input_value()
        page.wait_for_timeout(100)
        assert slider.input_value() == paused


def test_a_mistake_shows_both_skeletons_and_the_deciding_features(opened, table, table_page):
    model, frame, labels = table
    wrong = np.flatnonzero(model.predict(frame) != labels)
    with opened(table_page) as page:
        assert np.flatnonzero(np.array(layer(page, "rows", "marker")) == "x").tolist() == wrong.tolist()
        page.click("#tab-row")
        assert page.locator("#queue button").count() == len(wrong)
        first = page.locator("#row-title").text_content()
        page.click("#next")
        expect(page.locator("#row-title")).not_to_have_text(first)

        page.mouse.click(*on_screen(page, "rows")[MISLABELLED])
        expect(page.locator("#row-title")).to_have_text(f"Row <u>{MISLABELLED}: blob, taken for {HOSTILE}")
        assert page.locator("#marks line").count() == 2
        shown = [float(text) for text in page.locator("#explanation .feature .value").all_text_contents()]
        assert shown == pytest.approx(model.distances(frame.iloc[[MISLABELLED]])[0, ::-1], rel=0.01)
        mass = page.locator(".contribution", has_text="mass")
        winning_point = model.explain(frame.iloc[[MISLABELLED]]).table
        assert float(mass.locator("span.rival").first.text_content()) == pytest.approx(
            winning_point.mass[0], abs=1
        )
        assert page.locator(".contribution .bar").first.get_attribute("class") == "bar rival"

        page.fill("#find", "<u>10")
        page.press("#find", "Enter")
        expect(page.locator("#row-title")).to_have_text(f"Row <u>10: {labels[10]}")


def test_stepping_through_the_phases(opened, table, table_page):
    history = table[0].history_
    with opened(table_page, reduced_motion="no-preference") as page:
        for k, phase in enumerate(["nerve", "anneal", "screen", "fit", "grow", "final"]):
            button = page.locator("#phases button").nth(k)
            button.click()
            assert len(layer(page, "vertices")) == sum(map(len, history[phase]))
            assert len(layer(page, "segments")) == sum(len(skeleton.edges) for skeleton in history[phase])
            shown = [
                tuple(map(int, re.findall(r"\d+", text)))
                for text in page.locator(".betti").all_text_contents()
            ]
            assert shown == [skeleton.betti for skeleton in history[phase]]
            expect(button).to_contain_text("β ({}, {})".format(*np.sum(shown, axis=0)))


def test_views_zoom_pan_and_hiding(opened, table, table_page):
    model, _, labels = table

    def extent():
        return np.ptp(on_screen(page, "vertices")[:, 0])

    with opened(table_page) as page:
        home = on_screen(page, "vertices")
        box = page.locator("#map").bounding_box()
        empty = np.array([box["x"] + 12, box["y"] + box["height"] - 12])
        drag(page, empty, empty + [20, -10], empty + [80, -40])
        assert (on_screen(page, "vertices") - home > [40, -50]).all()
        page.mouse.wheel(0, -300)
        page.wait_for_function("zoomFactor() > 1.1")
        page.click("#zoom-home")
        assert np.allclose(on_screen(page, "vertices"), home)
        before = extent()
        page.click("#zoom-in")
        assert extent() > 1.5 * before

        page.click("#view-projection")
        assert page.locator(".card").count() == 0
        expect(page.locator("#caption")).to_contain_text("principal components")
        page.click("#view-graph")

        page.click("#classes [data-class='0']")
        assert len(layer(page, "vertices")) == len(model.skeletons_[1])
        assert len(layer(page, "rows")) == (labels == "blob").sum()
        expect(page.locator("#point-title")).to_contain_text("blob")
        page.click("#classes [data-class='1']")
        assert layer(page, "vertices") == []
        for control in ("#view-projection", "#phases button", "#view-graph", "#phases button:last-child"):
            page.locator(control).first.click()
        page.click("#all-classes")
        page.locator(".card .badge").first.click(force=True)
        assert len(layer(page, "vertices")) == len(model.skeletons_[0])


def test_sizes_and_colours(opened, table, table_page):
    model = table[0]
    with opened(table_page) as page:
        counts = page.evaluate("[...finalStage.count]")
        assert sum(counts) == len(table[1])
        assert np.corrcoef(np.sqrt(counts), layer(page, "vertices", "size"))[0, 1] > 0.999
        page.uncheck("#show-sized")
        assert len(set(layer(page, "vertices", "size"))) == 1
        page.uncheck("#show-dots")
        assert layer(page, "rows") == []

        assert len(set(layer(page, "vertices", "colour"))) == 2
        page.select_option("#colouring", label="mass")
        colours = layer(page, "vertices", "colour")
        mass = model.prototypes_[:, 0]
        assert [colours[mass.argmin()], colours[mass.argmax()]] == ["#440154", "#fde725"]
        expect(page.locator("#colour-key")).to_have_text(f"{mass.min():.0f}{mass.max():.0f}")
        page.select_option("#colouring", label="side")
        assert page.locator("#colour-key .badge").all_text_contents() == ["<i>west", "east"]
        page.select_option("#colouring", label="error rate")
        errors = np.nan_to_num(np.array(page.evaluate("[...finalStage.errors]"), dtype=float))
        assert errors @ counts == pytest.approx((model.predict(table[1]) != table[2]).sum())
        assert layer(page, "vertices", "colour")[errors.argmax()] == "#67000d"


def test_in_a_notebook_text_stays_text_and_a_selection_downloads(opened, table, table_page):
    model, rows, _ = table
    with opened(table_page, framed=True) as page:
        frame = page.frames[-1]
        expect(frame.locator("h1")).to_have_text("<h2>$$x$$ & co")
        expect(frame.locator("#classes [data-class='0']")).to_have_text(HOSTILE)
        expect(frame.locator("#profile")).to_contain_text("<img src=x>")
        frame.click("#select-branch")
        saved = download(page, index_col="row_name")
        chosen = rows.iloc[saved.row_number]
        counts = frame.evaluate("[...state.selected].map((j) => finalStage.count[j])")
        assert len(counts) > 1 and len(saved) == sum(counts)
        pd.testing.assert_frame_equal(saved[rows.columns], chosen, check_names=False)
        assert saved.predicted_class.tolist() == model.predict(chosen).tolist()
        assert_shows_comparison(frame, compare_groups(rows, saved.row_number.to_numpy()))
        frame.click("#tab-row")
        expect(frame.locator("#row-title")).to_contain_text(HOSTILE)
        assert frame.locator("img, i, u, h1 *, .badge *").count() == 0


def test_selecting_by_mouse_and_keys_compares_and_downloads_all_rows(opened, star, monkeypatch):
    mapper, frame, arm = star
    features = frame[mapper.feature_names_in_]
    branches = [branch["nodes"] for branch in mapper.report_["branches"]]
    branch = max(branches, key=len)
    assert len(branches) > 1
    miss = {"kind": "branch", "support": 0.93, "nodes": branch[-2:], "rows": 7}
    monkeypatch.setitem(mapper.report_, "near_misses", [miss])
    monkeypatch.setattr("spine_nb.explorer.scene._MAX_ROWS", 100)
    with opened(explore(mapper, frame, arm)) as page:
        expect(page.locator("#notes")).to_contain_text("draws a sample of 100 of the 400 rows")
        expect(page.locator("#near-misses")).to_contain_text("0.93")
        page.click("#near-misses button")
        assert selected(page) == set(miss["nodes"]) and len(layer(page, "selected")) == 2

        places = on_screen(page, "vertices")
        page.mouse.click(*places[branch[-1]])
        assert selected(page) == {branch[-2]}
        page.mouse.click(*places[branch[1:3]].mean(axis=0))
        assert selected(page) == set(branch)
        rows = rows_of(mapper, branch)
        expect(page.locator("#selection-title")).to_have_text(f"{len(branch)} nodes, {len(rows)} rows")
        assert_shows_comparison(page, mapper.compare(features, rows))

        saved = download(page, dtype={"row_name": str, "'=remark": str})
        assert saved.row_number.tolist() == rows.tolist()
        assert saved.row_name.tolist() == frame.index[rows].tolist()
        assert np.allclose(saved[features.columns], features.iloc[rows], rtol=0, atol=1e-15)
        escaped = {"=1+1": "'=1+1", "@SUM(A1)": "'@SUM(A1)", "ü; +cmd": "ü;' +cmd"}
        assert (
            saved["'=remark"].fillna("").tolist()
            == frame["=remark"].iloc[rows].fillna("").replace(escaped).tolist()
        )

        page.click("#classes [data-class='0']")  # a hidden class is on neither side of the comparison
        shown = np.flatnonzero(arm != 0)
        assert_shows_comparison(page, mapper.compare(features, np.intersect1d(rows, shown), shown))
        page.click("#all-classes")

        page.click("#clear")
        corners = np.array([places.min(axis=0) - 20, np.median(places, axis=0) + 20])
        page.keyboard.down("Shift")
        drag(page, *corners)
        page.keyboard.up("Shift")
        assert selected(page) == set(np.flatnonzero((places <= corners[1]).all(axis=1))) != set()
        page.select_option("#branches", "1")
        assert selected(page) == set(branches[1])

        page.click("#tab-point")
        page.mouse.click(*places[branch[-1]])
        page.press("#map", "Escape")
        page.keyboard.press("Space")
        dx, dy = places[branch[-2]] - places[branch[-1]]
        arrows = {"ArrowRight": dx, "ArrowLeft": -dx, "ArrowDown": dy, "ArrowUp": -dy}
        page.keyboard.press(max(arrows, key=arrows.get))
        page.keyboard.press("Space")
        assert selected(page) == set(branch[-2:])
        page.keyboard.press("b")
        assert selected(page) == set(branch)


def test_a_path_through_a_star_looks_wrong(opened, star):
    mapper, frame, arm = star
    features = frame[mapper.feature_names_in_]
    path = Mapper("a", n_intervals=9, clusterer=KMeans(1), random_state=0).fit(features)
    assert re.search(r"explains 9\d% of the variance", scene_of(explore(mapper, frame))["summary"])
    with opened(explore(path, frame)) as page:
        expect(page.locator("#summary")).to_contain_text(re.compile(r"explains [45]\d% of the variance"))
        nodes = on_screen(page, "vertices")
        to_nodes = (
            pairwise_distances(on_screen(page, "rows"), nodes).min(axis=1) / pairwise_distances(nodes).max()
        )
        assert to_nodes[arm < 2].max() < 0.12, "rows along the path lie close to it"
        assert to_nodes[features.b.abs() > 0.6].min() > 0.25, "the missed arms stick out"
        page.select_option("#colouring", label="distance to graph")
        centre = np.abs(path.nerve_.vertices[:, 0]).argmin()
        assert layer(page, "vertices", "colour")[centre] == "#67000d"


def test_colour_by_column_name_by_node_and_by_statistic(star):
    mapper, frame, _ = star
    members = mapper.nerve_.members
    age = frame.age.to_numpy()
    means = [age[rows].mean() for rows in members]
    assert vertex_colours(explore(mapper, frame, color="age"))["age"] == pytest.approx(means, abs=1e-4)
    shuffled = explore(mapper, frame, color=frame.age.sort_values(), statistic="max")
    assert vertex_colours(shuffled)["age (max)"] == pytest.approx([age[rows].max() for rows in members])

    answers = np.resize(np.array([True, None], dtype=object), len(frame))
    color = {"number": np.arange(len(members)), "flagged": {2: "yes"}, "answer": answers}
    colours = vertex_colours(explore(mapper, frame, color=color))
    assert colours["number"] == pytest.approx(np.arange(len(members)), abs=1e-4)
    assert np.flatnonzero(~np.isnan(colours["flagged"])).tolist() == [2]
    assert np.nanmin(colours["answer"]) == 1, "a missing answer is not a no"


def test_a_polars_frame_keeps_its_names_and_a_text_column_is_named(star):
    mapper, frame, arm = star
    rows = pl.DataFrame({name: frame[name].to_numpy() for name in "abcdef"})
    model = SpineClassifier(8, engine="plain", epochs=(0, 0, 0), random_state=0).fit(rows, arm)
    for fitted in (mapper, model):
        scene = scene_of(explore(fitted, rows, pl.Series("arm", arm), color="b"))
        assert [column["name"] for column in scene["columns"]] == list("abcdef")
        assert scene["variables"][0]["name"] == "b" and len(scene["classes"]) == 4
        with pytest.raises(ValueError, match="column 'c' of X does not hold numbers"):
            explore(fitted, rows.with_columns(c=pl.lit("text")))


def test_pictures(opened, digits):
    model, X, y = digits
    with opened(explore(model, X, y, image_shape=(8, 8))) as page:
        places = on_screen(page, "vertices")
        page.mouse.click(*places[0])
        assert np.abs(picture(page, "#profile canvas") - as_grey(model.prototypes_[0])).max() <= 1.5
        nearest = np.linalg.norm((X - model.prototypes_[0]) @ model.metric_, axis=1).argmin()
        assert np.abs(picture(page, "#neighbours canvas") - as_grey(X[nearest])).max() <= 1.5

        # On the map, a picture is the right way up.
        j = np.flatnonzero(model.prototype_labels_ == 2)[0]
        side = page.evaluate(f"viewport.drawn.size({j})")
        middles = ((np.arange(8) - 3.5) * side / 8 + places[j][:, None]).astype(int)
        drawn = imread(io.BytesIO(page.screenshot()))[np.ix_(middles[1], middles[0])][:, :, 0]
        assert np.corrcoef(drawn.ravel(), as_grey(model.prototypes_[j]))[0, 1] > 0.9

        before = picture(page, "#profile canvas")
        page.locator("#along").fill("0.5")
        assert (picture(page, "#profile canvas") != before).any()
        page.click("#tab-row")
        row = int(page.locator("#queue button").first.get_attribute("data-row"))
        assert model.predict(X[[row]]) != y[row]
        winning_point = picture(page, "#explanation figure:nth-child(4) canvas")
        assert np.abs(winning_point - as_grey(model.explain(X[[row]]).point[0])).mean() < 3


def test_a_phone_fits_and_a_finger_drags_the_handle(opened, table, table_page):
    with opened(table_page, viewport=PHONE, has_touch=True, is_mobile=True) as page:
        u, v = table[0].skeletons_[0].edges[0]
        places = on_screen(page, "vertices")
        page.touchscreen.tap(*places[-1])
        expect(page.locator("#point-title")).to_contain_text("blob")
        page.touchscreen.tap(*places[u])
        expect(page.locator("#point-title")).to_contain_text(f"Vertex {u} ")
        finger = page.context.new_cdp_session(page)
        for kind, tau in [("touchStart", 0), ("touchMove", 0.4), ("touchMove", 0.6), ("touchEnd", None)]:
            touches = [] if tau is None else [dict(zip("xy", places[u] + tau * (places[v] - places[u])))]
            finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})
        expect(page.locator("#point-title")).to_contain_text("Segment")
        box = page.locator("#map").bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] - 15
        for kind, apart in [("touchStart", 20), ("touchMove", 40), ("touchMove", 60), ("touchMove", 90)]:
            touches = [{"x": x - apart, "y": y, "id": 0}, {"x": x + apart, "y": y, "id": 1}]
            finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})
        finger.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        assert page.evaluate("zoomFactor()") > 1.05, "two fingers zoom"
        page.tap("#zoom-home")
        page.tap("#tab-selection")
        page.locator("#map").scroll_into_view_if_needed()
        for place in on_screen(page, "vertices")[[u, v]]:
            page.touchscreen.tap(*place)
        assert selected(page) == {u, v}
        for tab in ("#tab-selection", "#tab-point", "#tab-row"):
            page.tap(tab)
            assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_a_mapper_with_labels_and_another_classifiers_errors(opened):
    X, y = toy.ring_and_blob()
    mapper = Mapper(random_state=0).fit(X)
    failed = X[:, 0] > 1
    upper = X[:, 1] > 0
    members = mapper.nerve_.members
    with opened(explore(mapper, X, upper, color={"forest's errors": failed, "kind": y.astype(str)})) as page:
        assert page.locator("#colouring option:checked").text_content() == "forest's errors"
        j = max(range(len(members)), key=lambda j: failed[members[j]].std())
        page.mouse.click(*on_screen(page, "vertices")[j])
        share = f"{round(100 * failed[members[j]].mean(), 1):g}%"
        expect(page.locator("#point-facts")).to_have_text(
            f"Holds {len(members[j])} rows · forest's errors: {share}"
        )
        page.click("#neighbours summary")
        expect(page.locator("#neighbours details")).to_contain_text(", ".join(map(str, sorted(members[j]))))

        page.select_option("#colouring", label="class")
        assert len(layer(page, "pies")) == 2 * sum(upper[rows].std() > 0 for rows in members)
        page.click("#classes [data-class='1']")
        assert len(layer(page, "vertices")) == sum(not upper[rows].all() for rows in members)
        page.click("#tab-row")
        row = np.flatnonzero(~upper)[0]
        expect(page.locator("#row-title")).to_have_text(f"Row {row}: False")


def test_a_mapper_of_distances_with_noise_and_colour_pictures(opened):
    X = np.vstack([toy.annulus(), [[40, 40]]])
    distances = pairwise_distances(X)
    mapper = Mapper(X[:, 0].clip(max=3), n_intervals=6, clusterer=DBSCAN(0.6), metric="precomputed").fit(
        distances
    )
    red = np.zeros((len(X), 2, 3, 3))
    red[:, 0, 0, 0] = 1  # only the top left pixel is lit
    with opened(explore(mapper, red.reshape(len(X), -1), X[:, 1], image_shape=(2, 3, 3))) as page:
        expect(page.locator("#summary")).to_contain_text("in no node")
        expect(page.locator("#classes")).to_be_hidden()
        assert page.locator("#colouring option").all_text_contents()[:2] == ["y", "lens"]
        assert picture(page, "#profile canvas").tolist() == [255, 0, 0, 0, 0, 0]
        page.click("#tab-row")
        page.fill("#find", str(len(X) - 1))
        page.press("#find", "Enter")
        expect(page.locator("#row-title")).to_have_text(f"Row {len(X) - 1}")


@pytest.mark.parametrize("image_shape", [None, (8, 8)], ids=["table", "pictures"])
def test_a_model_too_wide_for_the_page_says_what_is_left_out(opened, digits, monkeypatch, image_shape):
    monkeypatch.setattr("spine_nb.explorer.storage._COLUMN_BYTES", 14_000 if image_shape is None else 4000)
    monkeypatch.setattr("spine_nb.explorer.selection._STATISTICS_BYTES", 0)
    monkeypatch.setattr("spine_nb.explorer.scene._EARLIER_VALUE_BYTES", 0)
    with opened(explore(*digits, image_shape=image_shape)) as page:
        expect(page.locator("#notes")).to_contain_text(re.compile("it shows 1[56] of the 64 features"))
        page.click("#select-branch")
        saved = download(page)
        assert np.array_equal(saved.filter(like="feature"), digits[1][saved.row_number]), "all 64 features"
        expected = compare_groups(digits[1], saved.row_number.to_numpy()).effect_size
        shown = effect_sizes(page)
        assert list(shown.values()) == pytest.approx(expected[list(shown)].tolist(), abs=0.0051)
        page.locator("#phases button").first.click()
        expect(page.locator("#profile")).to_contain_text("no features for this phase")
        page.click("#tab-row")
        expect(page.locator("#phases button").last).to_have_attribute("aria-pressed", "true")


def test_a_compact_model_without_labels_and_without_rows(opened, table, tmp_path):
    model, frame, _ = table
    model.save(tmp_path / "model.spine", compact=True)
    compact = load(tmp_path / "model.spine")
    with opened(explore(compact, frame)) as page:
        expect(page.locator("#phases")).to_be_hidden()
        expect(page.locator("#notes")).to_contain_text(f"holds all {len(frame)} rows")
        expect(page.locator("#notes")).to_contain_text("compact file")
        page.click("text=Close calls")
        expect(page.locator("#explanation")).to_contain_text("The features that decided")

    bare = explore(compact, frame, include_rows=False)
    scene = scene_of(bare)
    assert scene["rows"] is None and not {"groups", "download"} & set(scene)
    assert scene["stages"][-1]["row_layout"].size == 0
    with opened(bare) as page:
        expect(page.locator("#notes")).to_contain_text("holds no rows")
        page.mouse.click(*on_screen(page, "vertices")[1])
        assert len(features(page)) == 3 and layer(page, "rows") == []
        expect(page.locator("#neighbours")).to_be_empty()
        page.click("#select-branch")
        expect(page.locator("#comparison")).to_contain_text("holds no rows")
        expect(page.locator("#download")).to_be_hidden()


def test_a_gap_is_shown_as_missing(opened, table):
    model, frame, labels = table
    few = frame.iloc[:2].assign(mass=[None, 4000.5], side=["east", "north"])
    with warnings.catch_warnings(action="ignore"), opened(explore(model, few, labels[:2])) as page:
        lines = sorted(page.locator("#neighbours tr:has(td)").all_inner_texts())
        cells = [line.split("\t") for line in lines]
        assert [(line[2], line[4]) for line in cells] == [("missing", "east"), ("4001", "missing")]


def test_a_large_table_makes_a_small_page_that_says_what_it_leaves_out(opened):
    rng = np.random.default_rng(0)
    y = rng.integers(3, size=30_000)
    X = rng.normal(size=(len(y), 250))
    X[:, :3] += 3 * np.eye(3)[y]
    model = AdaptiveSpineClassifier(30, steps=50, max_rank=8, random_state=0).fit(X[:900], y[:900])
    explorer = explore(model, X, y)
    assert len(explorer.html.encode()) < 10_000_000
    with opened(explorer) as page:
        expect(page.locator("#notes")).to_contain_text(
            f"a sample of {len(layer(page, 'rows')):,} of the 30,000 rows"
        )
        expect(page.locator("#summary")).to_contain_text(f"{(model.predict(X) != y).sum():,} misclassified")
        page.click("#select-vertex")
        expect(page.locator("#comparison")).to_contain_text("every selected row without its features")
        saved = download(page)
        assert list(saved) == ["row_number", "class", "predicted_class"]
        assert len(saved) == page.evaluate("finalStage.count[state.point.u]")
        assert saved["class"].tolist() == y[saved.row_number].tolist()
        assert_shows_comparison(page, compare_groups(X, saved.row_number.to_numpy()))
        page.click("#tab-row")
        row = int(re.search(r"\d+", page.locator("#row-title").text_content()).group())
        expect(page.locator("#row-title")).to_contain_text(
            f"{y[row]}, taken for {model.predict(X[[row]])[0]}"
        )


@pytest.mark.parametrize(
    "X",
    [np.arange(8.0)[:, None] * 1e-60, np.ones((8, 3)), np.eye(8) + 1e12],
    ids=["one tiny feature", "constant", "offset"],
)
def test_lone_vertices_and_awkward_scales(opened, X):
    model = SpineClassifier(2, engine="plain", random_state=0).fit(X, np.arange(8) // 4)
    with opened(explore(model, X)) as page:
        expect(page.locator("#walk")).to_be_hidden()
        page.mouse.click(*on_screen(page, "vertices")[1])
        shown = numbers(page, model.feature_names_)
        assert np.abs(shown - model.prototypes_[1]).max() <= 0.01 * np.ptp(X)
        assert np.isfinite(on_screen(page, "rows")).all()
        page.click("#select-vertex")
        page.click("#view-projection")
        assert np.isfinite(on_screen(page, "vertices")).all()
        assert "NaN" not in page.locator("main").inner_text()


@pytest.mark.parametrize(
    "change, message",
    [
        ({"y": [0, 1]}, "y has 2 labels for 720 rows"),
        ({"y": np.full(720, 7)}, "does not know the class 7"),
        ({"X": np.zeros((3, 5))}, "X has 5 features"),
        ({"image_shape": (8, 9)}, "has 72 values, but there are 64 features"),
        ({"image_shape": 64}, "image_shape must be"),
        ({"image_shape": (4, 4, 4)}, "image_shape must be"),
        ({"color": {"age": [1, 2]}}, "color 'age' must hold one value for each of the 720 rows"),
        ({"color": "age"}, "the column 'age', which X does not have"),
        ({"color": {99: 1.0}}, "has the key 99, but the nodes are 0 to 15"),
        ({"color": "feature 3", "statistic": "mode"}, "statistic must be"),
        ({"statistic": "median"}, "no color was given"),
        ({"model_or_mapper": SpineClassifier()}, "not fitted"),
        ({"model_or_mapper": Mapper()}, "not fitted"),
    ],
)
def test_refusals(digits, change, message):
    with pytest.raises(ValueError, match=message):
        explore(**dict(zip(["model_or_mapper", "X", "y"], digits)) | change)


def test_without_bokeh_the_error_says_what_to_install(digits, monkeypatch):
    monkeypatch.setitem(sys.modules, "bokeh", None)
    with pytest.raises(ImportError, match=r"\[explore\]"):
        explore(*digits)


@pytest.fixture
def spreadsheet(table, tmp_path):
    _, frame, labels = table
    frame.assign(id=range(len(frame)), kind=labels).to_csv(tmp_path / "data.csv", index=False)


def saved_page(path):
    return Explorer(Path(path).read_text(encoding="utf-8"), "")


def test_one_command_goes_from_a_spreadsheet_to_the_page(cli, opened, spreadsheet, table):
    status, out, _ = cli("explore", "data.csv", "--target", "kind", "--output", "page.html")
    assert status == 0 and "Saved page.html" in out and "--no-rows" in out
    with opened(saved_page("page.html")) as page:
        expect(page.locator("h1")).to_have_text("data.csv (training rows)")
        expect(page.locator("#summary")).to_contain_text("600 rows · 3 features · 2 classes · 20 vertices")
        assert list(features(page)) == [*NUMERIC, "side"]
        page.click("#tab-row")
        line = MISLABELLED + 2  # counted from 1, with the header
        expect(page.locator("#row-title")).to_have_text(f"Row {line}: blob, taken for {HOSTILE}")


def test_the_command_takes_a_model_and_pictures_and_leaves_rows_out(cli, opened, digits):
    model, X, y = digits
    model.save("digits.spine")
    pd.DataFrame(X).add_prefix("p").assign(digit=y).to_csv("digits.csv", index=False)
    flags = ["--model", "digits.spine", "--target", "digit", "--image-shape", "8x8", "--no-rows"]
    assert cli("explore", "digits.csv", *flags)[0] == 0
    with opened(saved_page("explorer.html")) as page:
        assert (
            page.evaluate("viewport.drawn.images.size") == len(model.prototypes_)
            and layer(page, "rows") == []
        )
        expect(page.locator("#summary")).to_contain_text(f"{(model.predict(X) != y).sum()} misclassified")


@pytest.mark.parametrize(
    "flags, message",
    [
        (["--image-shape", "big"], "like 8x8"),
        (["--image-shape", "2x2"], "has 4 values, but there are 3 features"),
        (["--output", "page.png"], "written as .html"),
        (["--model", "model.spine", "--budget", "9"], "cannot be used with --model"),
    ],
)
def test_the_command_refuses_in_one_line(cli, spreadsheet, flags, message):
    status, _, errors = cli("explore", "data.csv", *flags)
    assert status == 1 and message in errors and errors.count("\n") == 1
    assert [path.name for path in Path().iterdir()] == ["data.csv"]
