"""Load a page in headless Chromium, in a frame as wide as a phone, and see what it does."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from typing import Any

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on the PATH")

_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --hide-scrollbars --dump-dom"
)
_PROBE = """<script>onload = () => {
  const seen = [...document.querySelectorAll("iframe")].map(({contentWindow: page}) => ({
    width: page.document.documentElement.scrollWidth,
    requests: page.performance.getEntriesByType("resource").map(entry => entry.name),
    scripts: page.document.scripts.length,
    images: [...page.document.images].map(image => ({alternative: image.alt, shown: image.naturalWidth > 0})),
  }));
  document.body.innerHTML = "<output></output>";
  document.querySelector("output").textContent = JSON.stringify(seen);
}</script>"""


def on_a_phone(pages: list[str], folder: Path) -> list[dict[str, Any]]:
    """For each page: its width at 375 pixels, its requests, its number of scripts and its images."""
    frames = "".join(
        f'<iframe width="375" height="700" srcdoc="{html.escape(page)}"></iframe>' for page in pages
    )
    harness = folder / "harness.html"
    harness.write_text(f'<!DOCTYPE html><meta charset="utf-8">{_PROBE}{frames}', encoding="utf-8")
    # Chromium will not start as root with its sandbox on.
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [
        str(CHROMIUM),
        *_FLAGS.split(),
        *as_root,
        f"--user-data-dir={folder / 'profile'}",
        harness.as_uri(),
    ]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    return json.loads(html.unescape(re.findall(r"<output>(\[.*\])</output>", shown)[0]))
