"""The runs that a job asks about, and what they reach."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .filters import Values
from .interpreter import Interpreter, Json, Names, quantity

Range = tuple[float, float]

RUNS = 96  # two thirds start from corners, which is enough for the few sides that these jobs have


@dataclass
class Runs:
    count: int
    start: Names
    constants: Names
    changing: Callable[[int], Names]


@dataclass
class Trace:
    """By instant and run."""
    times: Values
    values: Names  # of the requirements
    states: Names

    def extremes(self, name: str, window: Range) -> Range:
        slack = 1e-9 * self.times[-1]
        inside = self.values[name][(self.times >= window[0] - slack) & (self.times <= window[1] + slack)]
        return (float(inside.min()), float(inside.max())) if inside.size else (math.inf, -math.inf)


def start_box(job: Json) -> dict[str, Range]:
    box = {}
    for name in job["model"]["states"]:
        centre = quantity(job["model"].get("equilibrium", {}).get(name, 0))
        side = job["envelope"].get(name, 0)
        box[name] = ((quantity(side[0]), quantity(side[1])) if isinstance(side, list) else
                     (centre - quantity(side), centre + quantity(side)))
    return box


def intervals(job: Json, constant: bool) -> dict[str, Range]:
    return {name: (quantity(value["min"]), quantity(value["max"]))
            for name, value in job["model"].get("parameters", {}).items()
            if isinstance(value, dict) and value.get("constant", False) == constant}


def seconds(job: Json, time: str | float) -> float:
    """A bare number counts samples."""
    return quantity(time) * (1 if isinstance(time, str) else quantity(job["model"].get("T_s", 1)))


def window(job: Json, name: str) -> Range:
    """When a requirement must hold."""
    requirement, horizon = job["requirements"][name], job.get("horizon", "forever")
    end = requirement.get("at", requirement.get("until", horizon))
    return (seconds(job, requirement.get("at", requirement.get("after", 0))),
            math.inf if end == "forever" else seconds(job, end))


def limits(job: Json, name: str) -> Range:
    requirement = job["requirements"][name]
    return quantity(requirement.get("min", -math.inf)), quantity(requirement.get("max", math.inf))


def spread(job: Json, duration: float) -> Runs:
    """Corners and inner points. What may change jumps between its ends, at a pace that differs between runs."""
    random = np.random.default_rng(0)

    def drawn(low: float, high: float) -> Values:
        share = random.random(RUNS)
        return low + (high - low) * np.where(np.arange(RUNS) % 3 > 0, share.round(), share)

    samples = round(duration / quantity(job["model"].get("T_s", duration))) + 1
    dwell = np.geomspace(max(1, samples / 100), max(1, samples / 3), RUNS)
    sequences = {name: np.where((random.random((samples, RUNS)) < 1 / dwell).cumsum(axis=0) % 2 == np.arange(RUNS) % 2,
                                low, high)
                 for name, (low, high) in intervals(job, constant=False).items()}
    return Runs(RUNS, {name: drawn(*side) for name, side in sorted(start_box(job).items())},
                {name: drawn(*side) for name, side in intervals(job, constant=True).items()},
                lambda sample: {name: sequence[sample] for name, sequence in sequences.items()})


def follow(job: Json, runs: Runs, duration: float) -> Trace:
    interpreter = Interpreter(job, runs.count, runs.constants)
    times, rows = [], []
    zero = np.zeros(runs.count)
    with np.errstate(all="ignore"):
        for time, names in interpreter.instants(runs.start, runs.changing, duration):
            times.append(time)
            rows.append([value(names) + zero for value in interpreter.values.values()] +
                        [names[name] + zero for name in job["model"]["states"]])
    columns = list(np.array(rows).swapaxes(0, 1))
    return Trace(np.array(times), dict(zip(interpreter.values, columns)),
                 dict(zip(job["model"]["states"], columns[len(interpreter.values):])))
