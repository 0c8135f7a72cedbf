#!/usr/bin/env python3
"""Times `rulebook diff` on every two shipped versions, and on the first and the last the other way round too.

Usage: benches/diff.py target/release/rulebook
Exits with 1 if any pair takes 3 seconds or more.
"""

import itertools
import json
import resource
import statistics
import subprocess
import sys
import time

LIMIT = 3.0


def run(binary, *arguments):
    """The command's JSON, and the seconds that it took by the clock and in processor time."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    start = time.perf_counter()
    done = subprocess.run([binary, *arguments, "--format", "json"], capture_output=True)
    elapsed = time.perf_counter() - start
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode not in (0, 1):
        sys.exit(done.stderr.decode())
    processor = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return json.loads(done.stdout), elapsed, processor


def main():
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    binary = sys.argv[1]
    dates = sorted({version["version"] for version in run(binary, "versions")[0]["versions"]})
    timings = []
    backwards = [(date, dates[0]) for date in dates[1:]] + [(dates[-1], date) for date in dates[1:-1]]
    for old, new in [*itertools.combinations(dates, 2), *backwards]:
        result, elapsed, processor = run(binary, "diff", old, new)
        timings.append((elapsed, processor, f"{old} {new}, {len(result['changes'])} changes"))
    for column, name in enumerate(["elapsed", "processor time"]):
        slowest = max(timings, key=lambda timing: timing[column])
        median = statistics.median(timing[column] for timing in timings)
        print(f"{name}: median {median:.2f} s, slowest {slowest[column]:.2f} s ({slowest[2]})")
    print(f"{len(timings)} pairs")
    sys.exit(max(timings)[0] >= LIMIT)


if __name__ == "__main__":
    main()
