"""Holds a result against the interpreter's runs of the job's text, and against the results of other spellings."""

import math
from collections.abc import Iterator

import numpy as np

from . import runs
from .interpreter import Json
from .loops import Case

# Of a value's swing. It covers the interpreter's integration, and is far below any limit's distance from the truth.
TOLERANCE = 2e-5
# A run that has shrunk to this share of its swing has come to rest.
AT_REST = 1e-7
PATIENCE = 12  # durations of a case for which a run that is said to fail is followed


def outside(inner: runs.Range, outer: runs.Range, slack: float) -> bool:
    return not (inner[0] >= outer[0] - slack and inner[1] <= outer[1] + slack)


def witness_run(job: Json, state: Json, parameters: Json, sequence: Json) -> runs.Runs:
    """Raises ValueError unless it is a run that the job asks about."""
    def require(name: str, values: list[float], side: runs.Range) -> None:
        if outside((min(values), max(values)), side, 1e-9 * max(-side[0], side[1], 1e-3)):
            raise ValueError(f"its {name} is outside {side}")

    for name, side in runs.start_box(job).items():
        require(name, [state[name]], side)
    constants = {name: parameters.get(name, side[0]) for name, side in runs.intervals(job, constant=True).items()}
    changing = {name: (sequence or {}).get(name) or [parameters[name]] for name in runs.intervals(job, constant=False)}
    for name, side in (runs.intervals(job, constant=True) | runs.intervals(job, constant=False)).items():
        require(name, changing.get(name) or [constants[name]], side)
    return runs.Runs(1, state, constants,
                     lambda sample: {name: values[min(sample, len(values) - 1)] for name, values in changing.items()})


def requirement_faults(job: Json, name: str, answer: Json, trace: runs.Trace) -> Iterator[str]:
    window, limits = runs.window(job, name), runs.limits(job, name)
    slack = TOLERANCE * float(np.ptp(trace.values[name])) + 1e-12
    until = answer.get("proved_until")
    if until is not None:
        early = trace.extremes(name, (window[0], min(window[1], until)))
        if outside(early, limits, slack):
            yield f"{name} is proved until {until} s, but a run reaches {early}"
    seen = trace.extremes(name, window)
    if answer["status"] == "proved" and outside(seen, limits, slack):
        yield f"{name} is proved, but a run reaches {seen}"
    if answer["bound"] and until is None and outside(seen, answer["bound"], slack):
        yield f"{name} has the bound {answer['bound']}, but a run reaches {seen}"
    if answer["status"] == "refuted":
        witness = answer["witness"]
        time = runs.seconds(job, witness["step"])
        run = witness_run(job, witness["state"], witness["parameters"], witness.get("sequence"))
        reached = runs.follow(job, run, max(1.1 * time, trace.times[-1])).extremes(name, window)
        if not outside(reached, limits, -slack):
            yield f"{name} is refuted, but its witness stays within {reached}"


def envelope_faults(job: Json, case: Case, result: Json, trace: runs.Trace) -> Iterator[str]:
    envelope = result["envelope"]
    if result["verdict"] == "unstable":
        yield "it is called unstable, but its runs are tame"
    if envelope["status"] == "proved" and result["verdict"] in ("global", "regional") and "horizon" not in job:
        output = trace.states[case.output]
        thirds = [float(np.ptp(part, axis=0).max()) for part in np.array_split(output, 3)]
        if not thirds[2] <= 0.9 * thirds[1] + TOLERANCE * thirds[0]:
            yield f"it is proved to converge, but its swing goes {thirds}"
    if envelope["status"] == "refuted":
        run = witness_run(job, envelope["witness"], envelope["witness_parameters"], envelope.get("witness_sequence"))
        error = np.abs(runs.follow(job, run, PATIENCE * case.duration).values["peak"])
        at_rest = error[-len(error) // 10:].max() <= AT_REST * error.max()
        if at_rest or ("horizon" in job and math.isfinite(error.max())):
            yield f"its envelope is refuted ({envelope['reason']}), but the witness ends at an error of {error[-1]}"


def faults(job: Json, case: Case, result: Json) -> list[str]:
    """What the runs of `job`, a spelling of the case, contradict in its result."""
    trace = runs.follow(job, runs.spread(job, case.duration), case.duration)
    try:
        return [fault for name in job["requirements"]
                for fault in requirement_faults(job, name, result["requirements"][name], trace)] + list(
                    envelope_faults(job, case, result, trace))
    except ValueError as error:
        return [f"a witness is no run of the job: {error}"]


def contradictions(results: dict[str, Json]) -> Iterator[str]:
    """Between the results of one loop's spellings."""
    statuses: dict[str, dict[str, str]] = {}
    for spelling, result in results.items():
        for name, part in {"the envelope": result["envelope"], **result["requirements"]}.items():
            statuses.setdefault(name, {})[part["status"]] = spelling
    for name, by_status in statuses.items():
        if {"proved", "refuted"} <= set(by_status):
            yield f"{name} is proved as '{by_status['proved']}' and refuted as '{by_status['refuted']}'"
