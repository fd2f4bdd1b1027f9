"""The certificates that a release stores: the kinds that must be among them, and what `roacert check` says of one."""

import gzip
import json
import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import harness
from harness import Json
from two_checkers import text_of

FOLDER = harness.ROOT / "tests/e2e/released"
# The sentences of a claim may be reworded, and later releases may add fields.
ANSWER_FIELDS = "accepted", "verdict", "envelope_proved"
REQUIREMENT_FIELDS = "status", "bound", "proved_until"

LINES = "relu parameter sector slope sum limit abs max curve test choice floor held"
FUNCTIONS = "sin cos tan asin atan tanh exp log sqrt root reciprocal"
KINDS = {
    *(f"verdict {verdict}" for verdict in ("global", "regional", "bounded", "finite")),
    *(f"line {kind}" for kind in LINES.split()), *(f"function {name}" for name in FUNCTIONS.split()),
    *(f"line with {member}" for member in ("constant", "remainder", "reciprocal_of", "implicit")),
    *(f"level set in {time} time" for time in ("discrete", "continuous")),
    *(f"{ending} in {time} time" for ending in ("horizon", "convergence") for time in ("discrete", "continuous", "sampled")),
    "trap in discrete time", "trap in continuous time", "trap in sampled time", "equilibrium that moves", "ellipsoid",
    "transit beside a level set", "older transit beside a level set", "older transit alone", "chains",
    "open cell", "cell that goes into a level set", "cell that stays", "cell with another effort",
    "several homes", "home with a grid", "home with a hole", "home that drifts",
    "squares", "pieces", "halvings",
    "bound for ever", "bound from a later time", "bound that ends early", "bound at one time", "bound between samples",
    "proved_until", "step requirement", "margin of a constant", "margin of what may change",
    "delay line", "fractional delay", "uncertain delay", "network", "time",
}


def released_answers(version: int) -> dict[str, Json]:
    """By name: the `job`, and what the certificate answered `alone` and `of its job`."""
    return json.loads(gzip.decompress((FOLDER / f"{version}-answers.json.gz").read_bytes()))


def answer(file: Json, job: Json = None) -> Json:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "job.json").write_text(text_of(job))
        run = subprocess.run([harness.BIN / "roacert", "check", "-", "--json", *(["--job", str(path)] if job else [])],
                             input=text_of(file), text=True, capture_output=True, check=False, timeout=harness.PATIENCE)
    said = json.loads(run.stdout)
    requirements = {name: {field: each.get(field) for field in REQUIREMENT_FIELDS}
                    for name, each in said.get("requirements", {}).items()}
    return {field: said.get(field) for field in ANSWER_FIELDS} | {"requirements": requirements, "exit code": run.returncode}


def held(**kinds: object) -> Iterator[str]:
    return (name.replace("_", " ") for name, holds in kinds.items() if holds)


def kinds_of_transit(transit: Json, time: str) -> Iterator[str]:
    ending = "horizon" if transit["horizon"] is not None else "convergence" if transit["equilibrium"] else "trap"
    yield f"{ending} in {time} time"
    words, homes = transit["tree"].split(), transit["homes"]
    yield from held(equilibrium_that_moves=any(low != high for low, high in transit["equilibrium"] or []),
                    ellipsoid=transit["envelope"].get("shape") == "ellipsoid", open_cell="-" in words,
                    cell_that_goes_into_a_level_set=any(re.match("v[1-9]", word) for word in words),
                    cell_that_stays=any(re.match(r"\d+\+", word) for word in words),
                    cell_with_another_effort="@" in transit["tree"], several_homes=len(homes) > 1)
    for home in homes:
        yield from held(home_with_a_grid="c" in home["tree"], home_with_a_hole="-" in home["tree"].split(),
                        home_that_drifts=any(map(any, home["drift"])))
    for effort in transit["efforts"]:
        yield from held(squares=effort["squares"], pieces=effort["pieces"] > 1, halvings=effort["halvings"])
    for bound in transit["bounds"]:
        after, until = bound["after"], bound["until"]
        yield from held(bound_for_ever=until is None, bound_from_a_later_time=after not in ("0", until),
                        bound_that_ends_early=until not in (after, transit["horizon"]), bound_at_one_time=after == until,
                        bound_between_samples=time == "sampled" and "/" in after)


def kinds_of_certificate(file: Json) -> Iterator[str]:
    graph = file["loop"]
    for line in graph["signals"]:
        yield from (f"line {line['kind']}", f"function {line.get('function')}", *(f"line with {key}" for key in line))
    time = "continuous" if "derivative" in graph else "sampled" if "plant" in graph else "discrete"
    if has_set := "V" in file:
        yield f"level set in {time} time"
    if "transit" in file:
        yield from kinds_of_transit(file["transit"], time)
    yield from held(transit_beside_a_level_set=has_set and "transit" in file,
                    older_transit_beside_a_level_set=has_set and "older_transit" in file,
                    older_transit_alone=not has_set and "older_transit" in file,
                    chains=any("chains" in home for home in file.get("older_transit", {}).get("homes", [])))


def kinds_of_answer(job: Json, said: Json) -> Iterator[str]:
    """What shows in a job and not in the graph. It counts only where the job is answered."""
    yield f"verdict {said['verdict']}"
    if any(each["proved_until"] for each in said["requirements"].values()):
        yield "proved_until"
    if said["exit code"] != 0 or not said["envelope_proved"]:
        return
    model, margin = text_of(job["model"]), job.get("margin")
    yield from held(step_requirement=any("step" in each for each in job.get("requirements", {}).values()),
                    margin_of_a_constant=margin and margin.get("constant"),
                    margin_of_what_may_change=margin and not margin.get("constant"),
                    delay_line=re.search(r"delay\(\w+, \d+\)", model), fractional_delay=re.search(r"delay\(\w+, \d+\.", model),
                    uncertain_delay=re.search(r"delay\(\w+, [a-z]", model), network="networks" in job["model"],
                    time=re.search(r"\*t\b", model))


def kinds_of(files: dict[str, Json], answers: dict[str, Json]) -> set[str]:
    return {kind for name, file in files.items() for kind in
            (*kinds_of_certificate(file), *kinds_of_answer(answers[name]["job"], answers[name]["of its job"]))}
