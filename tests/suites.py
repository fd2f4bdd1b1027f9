"""Runs suites of tests against a finished build and adds up their results.

usage: suites.py BUILD_FOLDER SUITE...
"""

import io
import os
import re
import subprocess
import sys
import time
import unittest
import xml.etree.ElementTree as ElementTree
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

TESTS = Path(__file__).resolve().parent
CORES = len(os.sched_getaffinity(0))


def judged(counts: Counter[str], status: int) -> Counter[str]:
    """A suite that ends badly, or runs nothing, has failed whatever it reported."""
    if status != 0 or not counts["passed"] + counts["skipped"]:
        counts["failed"] = max(counts["failed"], 1)
    return counts


def run_unit(build: Path) -> Counter[str]:
    report = build / "unit-tests.xml"
    report.unlink(missing_ok=True)
    command = ["ctest", "--test-dir", str(build), "--output-on-failure", "--parallel", str(CORES)]
    status = subprocess.run([*command, "--output-junit", report], check=False).returncode
    outcomes = {"run": "passed", "fail": "failed"}
    cases = ElementTree.parse(report).iter("testcase") if report.exists() else []
    return judged(Counter(outcomes.get(case.get("status", ""), "skipped") for case in cases), status)


def run_module(path: Path) -> tuple[Counter[str], str]:
    output = io.StringIO()
    tests = unittest.TestLoader().discover(str(path.parent), pattern=path.name)
    result = unittest.TextTestRunner(output, verbosity=2).run(tests)
    # A test with several failing subtests counts once.
    failed = len({getattr(test, "test_case", test).id() for test, _ in result.failures + result.errors})
    skipped = len(result.skipped)
    counts = Counter(passed=max(result.testsRun - failed - skipped, 0), failed=failed, skipped=skipped)
    return judged(counts, int(not result.wasSuccessful())), output.getvalue()


def run_python(folder: Path) -> Counter[str]:
    total = Counter[str]()
    with ProcessPoolExecutor(CORES, max_tasks_per_child=1) as pool:
        for counts, output in pool.map(run_module, sorted(folder.glob("test_*.py"))):
            print(output, flush=True)
            total += counts
    return judged(total, 0)


def run_browser() -> Counter[str]:
    counts = Counter[str]()
    outcomes = {"pass": "passed", "fail": "failed", "skipped": "skipped"}
    with subprocess.Popen([TESTS / "browser/run"], stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout or ():
            print(line, end="", flush=True)
            if match := re.fullmatch(r"# (pass|fail|skipped) (\d+)\s*", line):
                counts[outcomes[match[1]]] += int(match[2])
    return judged(counts, process.returncode)


def main() -> int:
    build = Path(sys.argv[1])
    os.environ["ROACERT_BIN"] = str(build / "bin")
    suites = {
        "unit": lambda: run_unit(build),
        "e2e": lambda: run_python(TESTS / "e2e"),
        "browser": run_browser,
        "install": lambda: run_python(TESTS / "install"),
    }
    total = Counter[str]()
    lines = []
    for name in sys.argv[2:]:
        print(f"== {name} tests", flush=True)
        start = time.monotonic()
        counts = suites[name]()
        total += counts
        lines.append(
            f"{name:8} passed {counts['passed']:4}   failed {counts['failed']:3}"
            f"   skipped {counts['skipped']:3}   {time.monotonic() - start:4.0f} s"
        )
    print("", *lines, f"{total['passed']} passed, {total['failed']} failed", sep="\n")
    return int(total["failed"] > 0)


if __name__ == "__main__":
    sys.exit(main())
