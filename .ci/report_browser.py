#!/usr/bin/env python3
"""Has fregg write a report, opens it in Chromium and clicks through it.

Usage: report_browser.py FREGG [SCREENSHOT.png]
Needs `chromium` and `chromedriver` on the PATH.
"""

import base64
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

HOSTILE = "<img src=x onerror=document.title=1></script>"
MODEL = f"""
ArchiveEntry "circle" Description "{HOSTILE}".
Problem x^2+y^2=1 -> [{{ {{x:=-x; ++ y:=-y;}} {{x'=y, y'=-x}} }}*@invariant(x^2+y^2=1)] x^2+y^2=1 End. End.
ArchiveEntry "falls {HOSTILE}" Problem x=1 & v=0 -> [{{x'=v, v'=-1}}] x>=0 End. End.
ArchiveEntry "blank" Problem [{{__________}}] x=1 End. End.
"""
UNPROVABLE = "dataspace d variables x : real lemma open: {x > 0} {x' = 1} {x > 0} by dWeaken end"
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--window-size=1200,2000",
]


class Browser:
    """The few WebDriver calls that the checks need."""

    def __init__(self, port: int, profile: Path) -> None:
        self.url = f"http://127.0.0.1:{port}/session"
        self.opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        flags = [*FLAGS, f"--user-data-dir={profile}", *(["--no-sandbox"] if is_root else [])]
        wanted = {
            "goog:chromeOptions": {"binary": shutil.which("chromium"), "args": flags},
            "goog:loggingPrefs": {"browser": "SEVERE"},
        }
        self.url += "/" + self.call("POST", "", {"capabilities": {"alwaysMatch": wanted}})["sessionId"]

    def call(self, method: str, path: str, body: dict[str, Any] | None = None) -> Any:
        data = None if body is None else json.dumps(body).encode()
        with self.opener.open(urllib.request.Request(self.url + path, data, method=method), timeout=120) as reply:
            return json.load(reply)["value"]

    def element(self, selector: str) -> str:
        found = self.call("POST", "/element", {"using": "css selector", "value": selector})
        return f"/element/{next(iter(found.values()))}"

    def click(self, selector: str) -> None:
        self.call("POST", self.element(selector) + "/click", {})

    def type(self, selector: str, keys: str) -> None:
        self.call("POST", self.element(selector) + "/value", {"text": keys})

    def evaluate(self, expression: str) -> Any:
        return self.call("POST", "/execute/sync", {"script": f"return {expression}", "args": []})

    def visible(self, selector: str) -> list[str]:
        """The text of each match that a reader can see."""
        matches = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return list(self.evaluate(f"{matches}.filter(e => e.checkVisibility()).map(e => e.textContent)"))


@contextmanager
def open_browser(profile: Path) -> Iterator[Browser]:
    with subprocess.Popen(["chromedriver", "--port=0"], stdout=subprocess.PIPE, text=True) as driver:
        try:
            announcements = (re.search(r"successfully on port (\d+)", line) for line in driver.stdout or [])
            browser = Browser(int(next(filter(None, announcements))[1]), profile)
            try:
                yield browser
            finally:
                browser.call("DELETE", "")
        finally:
            driver.terminate()


def expect(what: str, found: object, wanted: object = True) -> None:
    if found != wanted:
        sys.exit(f"report: {what}: expected {wanted!r}, found {found!r}")
    print(f"ok: {what}")


def check_summary(browser: Browser) -> None:
    expect("the table has every verdict", browser.visible("tbody .badge"), ["proved", "refuted", "unsupported", "unknown"])
    expect("a name stays text", browser.visible("tr.refuted a"), [f"falls {HOSTILE}"])
    browser.click("button.refuted")
    expect("a status filters", browser.visible("tbody .badge, .lemma > summary .badge"), ["refuted", "refuted"])
    browser.click("button.refuted")
    browser.type(".filters input", "circ")
    expect("a word filters", browser.visible("tbody a"), ["circle"])
    browser.type(".filters input", "\ue003" * 4)


def check_proof(browser: Browser) -> None:
    expect("a proof starts folded", browser.visible(".outline summary"), [])
    browser.click("tr.proved a")
    expect("a description stays text", HOSTILE in browser.visible(".lemma.proved p"))
    folded = "[...document.querySelectorAll('.outline details:not([open]) > summary')].find(e => e.checkVisibility())"
    while not browser.visible(".chain .rule"):
        summary = browser.evaluate(folded)
        if summary is None:
            sys.exit("report: the outline has no rewrite chain")
        browser.call("POST", f"/element/{next(iter(summary.values()))}/click", {})
    print("ok: the outline unfolds down to a rewrite chain")


def check_failures(browser: Browser) -> None:
    browser.click("tr.refuted a")
    expect("the counterexample is shown", bool(browser.visible(".lemma.refuted .counterexample")))
    expect("its plot is drawn", browser.evaluate("document.querySelector('.lemma.refuted .plot').naturalWidth > 0"))
    browser.click("tr.unknown a")
    expect("the open goal is shown", bool(browser.visible(".lemma.unknown .goal")))


def main(fregg: str, screenshot: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "a.kyx").write_text(MODEL)
        Path(scratch, "b.hyb").write_text(UNPROVABLE)
        page = Path(scratch, "report.html")
        run = subprocess.run([fregg, "prove", scratch, "--report", page], stdout=subprocess.DEVNULL)
        expect("fregg's exit status", run.returncode, 1)
        with open_browser(Path(scratch, "profile")) as browser:
            browser.call("POST", "/url", {"url": page.as_uri()})
            check_summary(browser)
            check_proof(browser)
            check_failures(browser)
            expect("nothing is fetched", browser.evaluate("performance.getEntriesByType('resource').length"), 0)
            expect("no error is logged", browser.call("POST", "/se/log", {"type": "browser"}), [])
            if screenshot:
                browser.evaluate("scrollTo(0, 0)")
                Path(screenshot).write_bytes(base64.b64decode(browser.call("GET", "/screenshot")))


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
