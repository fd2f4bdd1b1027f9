"""Verifies the spellings of one drawn loop, and judges the answers."""

import json
import subprocess
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

from . import judge, loops, rewrites
from .interpreter import Json

# Most limits hold. Some are broken, and some so nearly that a small change of the question would reverse them.
SPARE = (0.1, 0.1, 0.1, 0.1, 0.3, 0.01, -0.01, -0.1)


@dataclass
class Trial:
    answers: Counter[str] = field(default_factory=Counter)
    faults: list[tuple[str, Json]] = field(default_factory=list)  # each with its job


def verify(program: Path, job: Json, time_limit: float) -> Json:
    """The result. Raises RuntimeError if there is none."""
    done = subprocess.run([str(program), "verify", "-", "--json", "--quiet", "--time-limit", str(time_limit)],
                          input=json.dumps(job), capture_output=True, text=True, check=False)
    if done.returncode not in (0, 1):
        raise RuntimeError(f"exit code {done.returncode}: {(done.stderr or done.stdout).strip()[:400]}")
    return json.loads(done.stdout)


def try_loop(program: Path, seed: int, spellings: int, time_limit: float) -> Trial:
    """Seeds take the kinds in turn. The loop is tried as it was drawn, and in that many other spellings."""
    kind, end = loops.SHAPES[seed % len(loops.SHAPES)]
    case = loops.draw(kind, end, seed, coarse=True, spare=SPARE)
    drawn, *others = rewrites.REWRITES
    trial, results = Trial(), {}
    for name in [drawn, *Random(seed).sample(others, spellings)]:
        job = rewrites.rewritten(case.job, name, seed)
        try:
            results[name] = verify(program, job, time_limit)
            trial.answers[results[name]["answer"]] += 1
            found = judge.faults(job, case, results[name])
        except RuntimeError as error:
            trial.answers["no result"] += 1
            found = [str(error)]
        trial.faults += [(f"seed {seed}, {kind}, {end}, {name}: {fault}", job) for fault in found]
    trial.faults += [(f"seed {seed}, {kind}, {end}: {fault}", case.job) for fault in judge.contradictions(results)]
    return trial
