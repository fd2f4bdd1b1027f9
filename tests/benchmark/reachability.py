#!/usr/bin/env python3
"""Verifies each job on one core, and then checks its certificate alone.

It was written for the benchmarks of ARCH-COMP, which belong to their authors and are not in this repository. The exit
code is 1 if a job stays open.
"""

import argparse
import json
import pathlib
import resource
import subprocess
import sys
import tempfile
import time


def timed(command: list[str]) -> tuple[float, str]:
    start = time.perf_counter()
    output = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    return time.perf_counter() - start, output


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("roacert")
    parser.add_argument("jobs", type=pathlib.Path, nargs="+")
    parser.add_argument("--time-limit", default="30")
    arguments = parser.parse_args()
    print("| job | answer | seconds | of which simulation | check alone | with the report |\n| --- | --- | --- | --- | --- | --- |")
    answers = set()
    for job in arguments.jobs:
        with tempfile.TemporaryDirectory() as folder:
            seconds, output = timed([arguments.roacert, "verify", str(job), "--json", "--threads", "1", "--time-limit",
                                     arguments.time_limit, "--out", folder])
            certificate = pathlib.Path(folder) / "certificate.json"
            check = f"{timed([arguments.roacert, 'check', '--threads', '1', str(certificate)])[0]:.2f}" if certificate.exists() else ""
        result = json.loads(output)
        answers.add(result["answer"])
        timing = result["timing"]
        print(f"| `{job.stem}` | {result['answer']} | {timing['total']:.2f} | {timing.get('simulation', 0):.2f} | {check} | {seconds:.2f} |",
              flush=True)
    print(f"\nThe largest process took {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024} MB.")
    return 1 if "open" in answers else 0


if __name__ == "__main__":
    sys.exit(main())
