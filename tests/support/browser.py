"""Opens a page of ours in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess

from conftest import missing

_FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom
    --disable-background-networking --disable-component-update --window-size=1200,900""".split()
_TOOLS = """
  const seen = { injected: "injected" in window }, byName = (id) => document.getElementById(id);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const type = (text) => { byName("search").value = text; byName("search").dispatchEvent(new Event("input")); };
"""


def driven(page, script):
    """What the script has put into `seen`. The page must need nothing from elsewhere."""
    browser = shutil.which("chromium") or shutil.which("google-chrome") or missing("needs Chromium")
    assert not re.search(r"(src|href)=", page.read_text())
    copy = page.with_name("driven.html")
    copy.write_text(
        f"{page.read_text()}<script>{{{_TOOLS}{script}\ndocument.title = JSON.stringify(seen);}}</script>"
    )
    flags = [
        *_FLAGS,
        f"--user-data-dir={page.parent / 'profile'}",
        *["--no-sandbox"] * (os.geteuid() == 0),
    ]
    dom = subprocess.run(
        [browser, *flags, copy.as_uri()], capture_output=True, text=True, timeout=200
    )
    return json.loads(html.unescape(re.search(r"<title>(.*?)</title>", dom.stdout)[1]))
