#!/usr/bin/python3
"""The share of ordinary loops that is proved in 10 s on one core, by kind. Use a quiet machine.

Their limits are a tenth beyond the worst simulated run. Each result is held against the runs of the job's text, and
the exit code is 1 if one is contradicted. So a loop that counts as refuted has a worse run than the generator found.
"""

import argparse
import json
import statistics
import sys
import time
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))
from harness import BIN
from ordinary import judge, loops, trial

ANSWERS = ("proved", "open", "refuted", "contradicted")


def attempt(case: loops.Case, time_limit: float) -> tuple[str, float]:
    start = time.perf_counter()
    try:
        result = trial.verify(BIN / "roacert", case.job, time_limit)
    except RuntimeError as error:
        print(error, file=sys.stderr)
        return "open", time_limit
    seconds = time.perf_counter() - start
    faults = judge.faults(case.job, case, result)
    for fault in faults:
        print(fault, file=sys.stderr)
    return "contradicted" if faults else result["answer"], seconds


def print_row(kind: str, end: str, attempts: list[tuple[str, float]]) -> None:
    counts = Counter(answer for answer, _ in attempts)
    cells = [kind, end, *(counts[answer] for answer in ANSWERS), f"{100 * counts['proved'] / len(attempts):.0f} %",
             f"{statistics.median(seconds for _, seconds in attempts):.2f}"]
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--each", type=int, default=10, help="loops of each kind and ending")
    parser.add_argument("--first", type=int, default=100, help="the first seed")
    parser.add_argument("--only", nargs="+", choices=loops.KINDS, default=loops.KINDS)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--out", type=Path, help="a folder for the jobs that are not proved")
    arguments = parser.parse_args()
    print("| kind | ending |", " | ".join(ANSWERS), "| share proved | median seconds |\n|" + " --- |" * 8)
    every = []
    for kind, end in (shape for shape in loops.SHAPES if shape[0] in arguments.only):
        for seed in range(arguments.first, arguments.first + arguments.each):
            case = loops.draw(kind, end, seed)
            every.append(attempt(case, arguments.time_limit))
            if arguments.out and every[-1][0] != "proved":
                arguments.out.mkdir(exist_ok=True)
                (arguments.out / f"{kind}-{end}-{seed}.json").write_text(json.dumps(case.job, indent=1))
        print_row(kind, end, every[-arguments.each:])
    print_row("all", "", every)
    return int(any(answer == "contradicted" for answer, _ in every))


if __name__ == "__main__":
    sys.exit(main())
