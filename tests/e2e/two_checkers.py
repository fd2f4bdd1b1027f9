"""Puts a certificate, and changes to it, before roacert's checker and the second one."""

import copy
import gzip
import json
import random
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from pathlib import Path

import harness
from harness import Json
from second_checker import Certificate, Invalid

Place = tuple[str | int, ...]  # the keys that lead to a value

TINY = Fraction(1, 10**30)
SWAPS = [("s", "t"), ("0", "1"), ("1", "0"), ("output", "gap"), ("gap", "tight"), ("low", "high"), ("above", "below"),
         ("below", "above"), ("sector", "above"), ("floor", "ceiling"), ("slope", "sector"), ("relu", "step"),
         ("ellipsoid", "box"), ("x", "(2*x)"), ("", "_")]


def loop(equations: Json, method: str = "auto", envelope: Json = None, key: str = "next", **model: Json) -> Json:
    job = {"model": {"type": "loop", "states": list(equations), key: equations, **model}, "method": method}
    return {**job, "envelope": envelope} if envelope else job


def between(low: Json, high: Json, **more: Json) -> Json:
    return {"min": low, "max": high, **more}


def term(weight: Json, basis: Json, *facts: str) -> Json:
    return {"facts": list(facts), "basis": [basis], "gram": [[weight]]}


def text_of(file: Json) -> str:
    return json.dumps(file, default=str)


@cache
def solved(job: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        run = subprocess.run([harness.BIN / "roacert", "verify", "-", "--quiet", "--out", folder], text=True,
                             input=job, capture_output=True, check=False)
        assert run.returncode == 0, f"{job}: {run.stdout}{run.stderr}"
        return (Path(folder) / "certificate.json").read_text()


def certificate_of(job: Json) -> Json:
    return json.loads(solved(text_of(job)))


def released_certificates(version: int) -> dict[str, Json]:
    """By name. The release of that version wrote them, so they must never be made anew."""
    return json.loads(gzip.decompress((harness.ROOT / f"tests/e2e/released/{version}-certificates.json.gz").read_bytes()))


def first_accepts(file: Json, with_model: bool = False) -> bool:
    """roacert turns to the model only once its kernel has accepted the proof."""
    run = subprocess.run([harness.BIN / "roacert", "check", "-"], input=text_of(file), text=True, capture_output=True,
                         check=False, timeout=harness.PATIENCE)
    assert run.returncode in (0, 1, 2), run.stderr
    return run.returncode == 0 or (not with_model and "its model" in run.stdout)


def second_accepts(file: Json, with_model: bool = False) -> Certificate | None:
    try:
        checked = Certificate(text_of(file)).check_proof()
        return checked.check_model() if with_model else checked
    except Invalid:
        return None


def verdicts(file: Json, with_model: bool = False) -> tuple[bool, bool]:
    return first_accepts(file, with_model), second_accepts(file, with_model) is not None


def places(value: Json, path: Place = ()) -> Iterator[Place]:
    """The path to everything inside a JSON value."""
    if isinstance(value, (dict, list)):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (*path, key)
            yield from places(value[key], (*path, key))


def changed(file: Json, path: Place, change: Callable[[Json], Json]) -> Json:
    """A copy with one value changed, or left out if the change gives `...`."""
    file = parent = copy.deepcopy(file)
    for key in path[:-1]:
        parent = parent[key]
    parent[path[-1]] = change(parent[path[-1]])
    if parent[path[-1]] is ...:
        del parent[path[-1]]
    return file


def spoilt(value: Json, dice: random.Random, may_grow: bool) -> Json:
    if isinstance(value, bool) or value is None:
        return "1" if value is None else not value
    if isinstance(value, (int, float)):
        return value * 2 + 1
    if isinstance(value, (str, Fraction)):
        try:
            return str(Fraction(value) * dice.choice([Fraction(-1), Fraction(2), 1 + TINY]) or TINY)
        except ValueError:
            old, new = dice.choice([swap for swap in SWAPS if swap[0] in str(value)])
            return str(value).replace(old, new, 1)
    return {**value, "z0*z0*z0": "1"} if isinstance(value, dict) and may_grow and dice.random() < 0.3 else ...


def corruptions(file: Json, seed: str, spared: set[str]) -> Iterator[tuple[Place, Json]]:
    """One changed copy for each kind of field, but those under the keys that are spared."""
    dice, kinds = random.Random(seed), dict[tuple[object, str], list[Place]]()
    for path in places(file):
        if not {"name", "method", "units", *spared} & set(path):
            last = [key for key in path if isinstance(key, str)][-1]
            by_key = path[0] in ("proofs", "envelope", "transit", "loop", "expansion")
            kinds.setdefault((path[0], last if by_key else ""), []).append(path)
    for paths in kinds.values():
        path = dice.choice(paths)
        yield path, changed(file, path, lambda value: spoilt(value, dice, path[0] != "model"))
