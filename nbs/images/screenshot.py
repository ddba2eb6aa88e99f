"""Takes the README's picture of the explorer, in headless Chromium. `make figure` runs it."""

import io
import os
import shutil
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright
from sklearn.datasets import load_digits
from sklearn.model_selection import train_test_split

from spine_nb import AdaptiveSpineClassifier, Mapper, explore

X, y = load_digits(return_X_y=True)
X_train, X_test, y_train, y_test = train_test_split(X, y, stratify=y, random_state=0)
model = AdaptiveSpineClassifier(60, scale=None, mapper=Mapper(), fidelity=1.0, random_state=0)
explorer = explore(
    model.fit(X_train, y_train), X_test, y_test, image_shape=(8, 8), title="Handwritten digits"
)

with sync_playwright() as driver:
    browser = driver.chromium.launch(executable_path=shutil.which(os.environ.get("CHROMIUM", "chromium")))
    page = browser.new_page(viewport={"width": 1240, "height": 740}, device_scale_factor=1.5)
    page.set_content(explorer.html)
    page.wait_for_selector("body[data-ready]")
    page.click("#tab-row")
    page.mouse.move(0, 0)
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")

small = picture.quantize(256, method=Image.Quantize.MAXCOVERAGE, kmeans=3, dither=Image.Dither.NONE)
small.save(Path(__file__).with_name("explorer.png"), optimize=True)
