"""Other ways to write a job. Each asks the same of the same loop, under the same names of requirements."""

import copy
import re
from collections.abc import Callable
from random import Random

from .interpreter import Json, quantity
from .text import Tree, parse

EQUATIONS = ("signals", "next", "derivative")


def each_expression(job: Json, change: Callable[[str], str]) -> None:
    for key in EQUATIONS:
        for name, text in job["model"].get(key, {}).items():
            job["model"][key][name] = change(text)
    for requirement in job["requirements"].values():
        requirement["value"] = change(requirement["value"])


def change_coordinate(job: Json, state: str, scale: float, shift: float) -> None:
    """The state becomes scale * state + shift."""
    model = job["model"]
    old = f"({state} - {shift})" if shift else f"({state}/{scale})"
    each_expression(job, lambda text: re.sub(rf"\b{state}\b", old, text))
    if state in model.get("next", {}):
        model["next"][state] = f"{scale}*({model['next'][state]}) + {shift}"
    else:
        model["derivative"][state] = f"{scale}*({model['derivative'][state]})"
    equilibrium = model.setdefault("equilibrium", {})
    equilibrium[state] = f"{scale}*{equilibrium.get(state, 0)} + {shift}"
    model.get("units", {}).pop(state, None)
    side = job["envelope"].get(state, 0)
    job["envelope"][state] = [f"{scale}*{end} + {shift}" for end in side] if isinstance(side, list) else f"{scale}*{side}"


def shifted(job: Json, random: Random) -> None:
    for state in random.sample(job["model"]["states"], 2):
        change_coordinate(job, state, 1, random.choice([0.3, 100, 273.15, 5000]))


def rescaled(job: Json, random: Random) -> None:
    for state in job["model"]["states"]:
        change_coordinate(job, state, random.choice([0.001, 0.5, 57.3, 1000]), 0)


def with_abs(job: Json, _: Random) -> None:
    for requirement in job["requirements"].values():
        if requirement.get("min") == -requirement["max"]:
            requirement["value"] = f"abs({requirement['value']})"
            del requirement["min"]


def with_idle_state(job: Json, random: Random) -> None:
    model, level = job["model"], random.choice([0, 1, 101325])
    model["states"].insert(random.choice([0, 1]), "idle")
    model.setdefault("equilibrium", {})["idle"] = level
    if "T_s" in model:
        model.setdefault("next", {})["idle"] = f"0.5*(idle + {level})"
    else:
        model["derivative"]["idle"] = f"0.2*({level} - idle)"


def with_one_more_requirement(job: Json, random: Random) -> None:
    error = job["requirements"]["peak"]["value"]
    shapes = ["abs({})", "max({}, 0)", "({})^2"] + ["({}) > 0", "sign({})"] * ("T_s" in job["model"])
    job["requirements"]["more"] = {"value": random.choice(shapes).format(error)}


def reordered(job: Json, random: Random) -> None:
    model = job["model"]
    random.shuffle(model["states"])
    for key in (*EQUATIONS, "parameters"):
        if key in model:
            model[key] = dict(random.sample(list(model[key].items()), len(model[key])))


def in_other_units(job: Json, _: Random) -> None:
    """Times in ms or in samples, and a limit on an angle or a length in a smaller unit."""
    model = job["model"]
    if "T_s" in model:
        period = quantity(model["T_s"])
        model["T_s"] = f"{period}*1000 ms"
        job["requirements"]["settles"]["after"] = round(quantity(job["requirements"]["settles"]["after"]) / period)
    smaller = {"rad": "*180/pi deg", "rad/s": "*30/pi rpm", "m": "*100 cm"}
    for unit in model.get("units", {}).values():
        for requirement in (job["requirements"][name] for name in ("peak", "settles")):
            requirement.update({key: f"{requirement[key]}{smaller[unit]}" for key in ("min", "max")
                                if key in requirement and unit in smaller})


# How each dialect writes an operator or a function, with its operands as {0}, {1} and {2}.
DIALECTS: dict[str, dict[str, list[str]]] = {
    "matlab": {"*": ["({0}.*{1})"], "/": ["({0}./{1})"], "^": ["({0}.^{1})"], "&&": ["({0} & {1})"],
               "||": ["({0} | {1})"], "sat": ["min(max({0}, {1}), {2})", "max({1}, min({2}, {0}))"], "blank": [" "]},
    "python": {"^": ["({0}**{1})", "pow({0}, {1})", "np.power({0}, {1})"], "&&": ["({0} and {1})"],
               "||": ["({0} or {1})"], "sat": ["np.clip({0}, {1}, {2})", "np.minimum(np.maximum({0}, {1}), {2})"],
               "if": ["np.where({0}, {1}, {2})"], "abs": ["math.fabs({0})"], "sin": ["np.sin({0})"]},
    "typeset": {"*": ["({0} \u00d7 {1})", "({0}\u00b7{1})"], "-": ["({0}\u00a0\u2212 {1})", "({0}\u2009\u2013\u2009{1})"],
                "negative": ["\u2212{0}", "\u2013{0}"], "<": ["not({0} \u2265 {1})"], ">": ["not({0} \u2264 {1})"],
                "==": ["not({0} \u2260 {1})"], "blank": [" ", "\u00a0", "\u2009", "\u202f"]},
    "firmware": {"sat": ["if({0} > {2}, {2}, if({0} < {1}, {1}, {0}))", "std::clamp({0}, {1}, {2})",
                         "fmin(fmax({0}, {1}), {2})", "({0} - deadzone({0}, {1}, {2}))"],
                 "deadzone": ["({0} - clamp({0}, {1}, {2}))", "(relu({0} - {2}) - relu({1} - {0}))"],
                 "abs": ["max({0}, -{0})", "if({0} < 0, -{0}, {0})"], "min": ["if({0} < {1}, {0}, {1})"],
                 "if": ["if(!({0}), {2}, {1})", "(({0})*{1} + (1 - ({0}))*{2})"]},
}


def written(tree: Tree, dialect: dict[str, list[str]], random: Random) -> str:
    head, *operands = tree
    if head in ("number", "name"):
        return str(operands[0])
    parts = [written(operand, dialect, random) for operand in operands]
    if head == "list":
        return "[" + random.choice(dialect.get("blank", [", "])).join(parts) + "]"
    if head in dialect:
        return random.choice(dialect[head]).format(*parts)
    if head == "negative":
        return f"-{parts[0]}"
    return f"{head}({', '.join(parts)})" if head.isalpha() else f"({parts[0]} {head} {parts[1]})"


def in_dialect(name: str) -> Callable[[Json, Random], None]:
    return lambda job, random: each_expression(job, lambda text: written(parse(text), DIALECTS[name], random))


REWRITES: dict[str, Callable[[Json, Random], None]] = {
    "as drawn": lambda job, random: None, "shifted": shifted, "rescaled": rescaled, "abs": with_abs,
    "idle state": with_idle_state, "one more requirement": with_one_more_requirement, "reordered": reordered,
    "other units": in_other_units, **{name: in_dialect(name) for name in DIALECTS}}


def rewritten(job: Json, name: str, seed: int) -> Json:
    job = copy.deepcopy(job)
    REWRITES[name](job, Random(f"{name} {seed}"))
    return job
