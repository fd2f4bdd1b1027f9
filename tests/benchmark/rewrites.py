#!/usr/bin/python3
"""The long run of tests/e2e/test_rewrites.py. Prints each fault, and exits with 1 if there is one."""

import argparse
import json
import sys
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))
from harness import BIN
from ordinary.trial import try_loop


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--loops", type=int, default=1000)
    parser.add_argument("--spellings", type=int, default=3, help="of each loop, beside the one that is drawn")
    parser.add_argument("--time-limit", type=float, default=1)
    parser.add_argument("--out", type=Path, help="a folder for the jobs that show a fault")
    arguments = parser.parse_args()
    answers, faults = Counter[str](), 0
    for count, seed in enumerate(range(arguments.first, arguments.first + arguments.loops), 1):
        trial = try_loop(BIN / "roacert", seed, arguments.spellings, arguments.time_limit)
        answers += trial.answers
        for index, (fault, job) in enumerate(trial.faults):
            faults += 1
            print(fault, flush=True)
            if arguments.out:
                arguments.out.mkdir(exist_ok=True)
                (arguments.out / f"{seed}-{index}.json").write_text(json.dumps(job, indent=1))
        if count % 25 == 0 or count == arguments.loops:
            print(f"{count} loops, {answers.total()} spellings, {faults} faults: {dict(answers)}", flush=True)
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
