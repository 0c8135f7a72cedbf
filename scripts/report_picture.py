#!/usr/bin/env python3
"""Makes docs/report.png, the README's picture of the HTML report of examples/day.csv.

Usage: scripts/report_picture.py target/debug/rulebook
Needs Chromium on PATH (on Debian, the package chromium).
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
PICTURE = PROJECT / "docs" / "report.png"

# To fit the README's first screen, the picture has only the totals and the top of the finding.
TRIM = """<style>
body { padding: 12px; }
header > .quiet, .totals, nav, h2, #filters, .bar, article > dl, article > table,
section:not(#listing) { display: none; }
</style>"""
WIDTH, HEIGHT = 900, 450


def write_report(rulebook, page):
    audit = subprocess.run(
        [rulebook, "audit", "examples/day.csv", "-o", page],
        cwd=PROJECT,
        capture_output=True,
        text=True,
    )
    # The example holds a violation, for which the status is 1.
    if audit.returncode != 1:
        sys.exit(f"the audit exited with {audit.returncode}, not 1:\n{audit.stderr}")
    html = page.read_text(encoding="utf-8")
    page.write_text(html.replace("</head>", f"{TRIM}</head>", 1), encoding="utf-8")


def take_screenshot(chromium, page, picture, profile):
    command = [
        chromium,
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--hide-scrollbars",
        f"--user-data-dir={profile}",
        f"--window-size={WIDTH},{HEIGHT}",
        f"--screenshot={picture}",
    ]
    # Chromium will not start as root with its sandbox on.
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    browser = subprocess.run([*command, page.as_uri()], capture_output=True, text=True)
    if browser.returncode != 0 or not picture.exists():
        sys.exit(f"Chromium made no picture:\n{browser.stderr}")


def main():
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    rulebook = shutil.which(sys.argv[1])
    if rulebook is None:
        sys.exit(f"cannot run `{sys.argv[1]}`; build it with `cargo build`")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        sys.exit("there is no `chromium` on PATH; install it, as with `apt install chromium`")
    with tempfile.TemporaryDirectory() as folder:
        page, picture = Path(folder, "report.html"), Path(folder, "report.png")
        write_report(Path(rulebook).absolute(), page)
        take_screenshot(chromium, page, picture, Path(folder, "profile"))
        shutil.copyfile(picture, PICTURE)
    print(f"wrote {PICTURE.relative_to(PROJECT)}")


if __name__ == "__main__":
    main()
