#!/usr/bin/env python3
"""Times `rulebook audit` beside DuckDB, and checks that it scales: audit.py BINARY [PART...]

The parts are `peer`, `small`, `versions` and `scaling`; all run by default. `peer` needs `pip install duckdb`, and
`versions` builds a second binary from this source.
Generated files are kept in target/bench, or in $BENCH_DIR. The exit status is 1 if a target is missed.
"""
import ast
import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import shapes

HERE = Path(__file__).parent
DATA = Path(os.environ.get("BENCH_DIR", HERE.parent / "target" / "bench"))
ROWS = 10_000_000
SCALING_ROWS = 200_000
RUNS = 3
SMALL_FILE = HERE.parent / "examples" / "day.csv"
ADDED_VERSIONS = 30


def measure(command: list, statuses=(0,)) -> tuple[float, float]:
    """Wall seconds and peak megabytes of one run. Its output goes to out.json."""
    with open(DATA / "out.json", "wb") as out:
        start = time.perf_counter()
        child = subprocess.Popen(command, stdout=out)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
    if os.waitstatus_to_exitcode(status) not in statuses:
        sys.exit(f"{command} failed")
    return seconds, usage.ru_maxrss * 1024 / 1e6


def audit(binary: str, path: Path, *options) -> tuple[float, float]:
    return measure([binary, "audit", path, "--format", "json", *options], (0, 1))


def busy_firm(rows: int) -> tuple[Path, dict]:
    """The generated file, and the breaches planted in it."""
    path, planted = DATA / f"events-{rows}.csv", DATA / f"events-{rows}.planted"
    if not (planted.exists() and planted.read_text()):
        with open(path, "w") as out, open(planted, "w") as err:
            subprocess.run([sys.executable, HERE / "make_events.py", str(rows)], stdout=out, stderr=err, check=True)
    return path, ast.literal_eval(planted.read_text().split(";", 1)[1].strip())


def peer(binary: str) -> bool:
    path, planted = busy_firm(ROWS)
    ours, theirs = [], []
    for _ in range(RUNS):
        theirs.append(measure([sys.executable, HERE / "peer_duckdb.py", path]))
        ours.append(audit(binary, path))
    findings = json.loads((DATA / "out.json").read_text())["findings"]
    agrees = Counter((f["rule"], f["outcome"]) for f in findings) == {(r, "violation"): n for r, n in planted.items()}
    (our_time, our_memory), (their_time, their_memory) = (
        (statistics.median(run[0] for run in runs), max(run[1] for run in runs)) for runs in (ours, theirs))
    print(f"DuckDB, four checks   {their_time:6.2f} s  {their_memory:6.0f} MB")
    print(f"rulebook, every rule  {our_time:6.2f} s  {our_memory:6.0f} MB  {our_time / their_time:.2f} of DuckDB's time")
    print(f"findings equal the planted breaches {planted}: {agrees}")
    return agrees and our_time <= their_time / 3 and our_memory <= 800


def small_audit_times(*binaries) -> list[float]:
    """Each binary's median seconds. They take turns, so that a drift in the machine's speed falls on all alike."""
    runs = [[audit(binary, SMALL_FILE)[0] for binary in binaries] for _ in range(101)]
    return [statistics.median(times) for times in zip(*runs)]


def small(binary: str) -> bool:
    [seconds] = small_audit_times(binary)
    print(f"a small file, rules compiled  {seconds * 1000:.1f} ms")
    return seconds < 0.025


def build_with_more_versions(profile: str) -> Path:
    """A binary whose built-in rules go on with further notices, each restating the files of the latest."""
    copy = DATA / "more-versions"
    for name in ("src", "grammar", "rules", "tests"):
        shutil.rmtree(copy / name, ignore_errors=True)
        shutil.copytree(HERE.parent / name, copy / name)
    for name in ("Cargo.toml", "Cargo.lock", "build.rs"):
        shutil.copy2(HERE.parent / name, copy / name)
    latest = max(folder for folder in (copy / "rules").iterdir() if folder.is_dir())
    for number in range(ADDED_VERSIONS):
        date = f"{2100 + number}-01-04"
        folder = shutil.copytree(latest, copy / "rules" / date)
        (folder / "notice.rule").write_text(
            f'notice B-{number} "A later notice"\n  > It restates the last.\n  effective {date}\n  summary of 539\n')
    flags = ["--release"] if profile == "release" else []
    subprocess.run(["cargo", "build", "--quiet", "--target-dir", "target", *flags], cwd=copy, check=True)
    return copy / "target" / profile / "rulebook"


def versions(binary: str) -> bool:
    larger = build_with_more_versions("debug" if Path(binary).parent.name == "debug" else "release")
    counts = [len(json.loads(subprocess.check_output([each, "versions", "--format", "json"]))["versions"])
              for each in (binary, larger)]
    few, many = small_audit_times(binary, larger)
    print(f"a small file  {few * 1000:.1f} ms with {counts[0]} versions, {many * 1000:.1f} ms with {counts[1]}"
          f"  x{many / few:.2f}")
    return counts[1] == counts[0] + ADDED_VERSIONS and many <= 1.15 * few


def scaling(binary: str) -> bool:
    ratios = []
    for name, write in shapes.ALL.items():
        times = []
        rules = ["--rules", HERE / shapes.RULES[name]] if name in shapes.RULES else []
        for rows in (SCALING_ROWS, 10 * SCALING_ROWS):
            path = DATA / f"{name}-{rows}"
            if not path.exists():
                draft = path.with_suffix(".part")
                with open(draft, "w") as out:
                    out.writelines(write(rows, lambda rows: busy_firm(rows)[0]))
                draft.rename(path)
            times.append(min(audit(binary, path, *rules)[0] for _ in range(RUNS)))
        ratios.append(times[1] / times[0])
        print(f"{name:18} {times[0]:6.2f} s  {times[1]:6.2f} s for ten times the rows  x{ratios[-1]:.1f}", flush=True)
    return max(ratios) <= 12


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    DATA.mkdir(parents=True, exist_ok=True)
    parts = {"peer": peer, "small": small, "versions": versions, "scaling": scaling}
    sys.exit(not all([parts[name](sys.argv[1]) for name in sys.argv[2:] or parts]))
