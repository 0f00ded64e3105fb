"""Draw docs/map.png and docs/report.png, by opening two reports in Chromium."""

import argparse
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import Page, sync_playwright

from ambulance_milp import Instance, read, report

ROOT = Path(__file__).resolve().parents[1]
BROWSERS = ("chromium", "chromium-browser", "google-chrome")


def draw(page: Page, instance: Instance, first: str, last: str, picture: Path) -> None:
    """Save the part of an instance's report from the top of one element to the end of another."""
    with TemporaryDirectory() as folder:
        report(instance, path := Path(folder) / "plan.html")
        page.goto(path.as_uri())
        top, end = (page.locator(each).first.bounding_box() for each in (first, last))
        assert top is not None and end is not None
        left, width = min(top["x"], end["x"]) - 16, max(top["width"], end["width"]) + 32
        height = end["y"] + end["height"] - top["y"] + 12
        page.screenshot(
            path=picture,
            full_page=True,
            clip={"x": left, "y": top["y"] - 6, "width": width, "height": height},
        )
    Image.open(picture).quantize(256, Image.Quantize.FASTOCTREE).save(picture, optimize=True)
    print(f"Wrote {picture}")


def main() -> None:
    """Draw both pictures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mapped", type=Path, default=ROOT / "instances/town/town.toml")
    parser.add_argument("--folder", type=Path, default=ROOT / "docs")
    asked = parser.parse_args()
    if (program := next(filter(None, map(shutil.which, BROWSERS)), None)) is None:
        parser.error("Chromium is not installed.")
    county = read(ROOT / "instances/baker1989/corrected.toml", fleet=35)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        page = browser.new_page(viewport={"width": 1000, "height": 800}, device_scale_factor=1.5)
        draw(page, read(asked.mapped), "#map", ".legend", asked.folder / "map.png")
        draw(page, county, "header", "table", asked.folder / "report.png")


if __name__ == "__main__":
    main()
