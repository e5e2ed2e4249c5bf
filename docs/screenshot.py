"""Remakes docs/report.png from the demo, and docs/validation.png: python docs/screenshot.py"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

DOCS = Path(__file__).parent

with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1200, "height": 1000})

    def show(command: str) -> None:
        folder = Path(scratch, command)
        subprocess.run([sys.executable, "-m", "pipequake", command, "-o", folder], check=True, capture_output=True)
        page.goto((folder / "report.html").as_uri())

    show("demo")
    page.screenshot(path=DOCS / "report.png")
    show("validate")
    page.locator("figure").first.screenshot(path=DOCS / "validation.png")
