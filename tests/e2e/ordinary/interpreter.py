"""Runs the text of a job of type `loop`, in floating point and for many runs at once."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .filters import Delay, TransferFunction, Values
from .text import Tree, parse

Json = Any
Names = dict[Any, Values]

# A step of RK4 spans this share of the fastest time constant, which leaves an error near 1e-6 of that mode.
STEP_SHARE = 0.15


def truth(test: Callable[..., Values]) -> Callable[..., Values]:
    return lambda *operands: test(*operands) * 1.0


FUNCTIONS: dict[str, Callable[..., Values]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power,
    "negative": np.negative, "positive": np.positive,
    "<": truth(np.less), "<=": truth(np.less_equal), ">": truth(np.greater), ">=": truth(np.greater_equal),
    "==": truth(np.equal), "!=": truth(np.not_equal),
    "&&": truth(np.logical_and), "||": truth(np.logical_or), "!": truth(np.logical_not),
    "if": np.where, "sign": np.sign, "abs": np.abs, "relu": lambda v: np.maximum(v, 0),
    "sat": lambda v, low, high: np.minimum(np.maximum(v, low), high),
    "deadzone": lambda v, low, high: v - np.minimum(np.maximum(v, low), high),
    "min": lambda *v: functools.reduce(np.minimum, v), "max": lambda *v: functools.reduce(np.maximum, v),
    "sin": np.sin, "cos": np.cos, "tan": np.tan, "tanh": np.tanh, "atan": np.arctan, "exp": np.exp, "sqrt": np.sqrt,
    "floor": np.floor, "ceil": np.ceil, "round": lambda v: np.floor(v + 0.5),
    "list": lambda *entries: list(entries), "interp": np.interp,
}


def quantity(value: str | float) -> float:
    return float(Interpreter({"model": {"states": []}}, 1, {}).compiled(parse(value))({}))


class Interpreter:
    """`constants` has the runs' values of the parameters that are constant intervals."""

    def __init__(self, job: Json, runs: int, constants: Names) -> None:
        self.model, self.runs = job["model"], runs
        self.filters: list[tuple[Delay | TransferFunction, Callable[[Names], Values]]] = []
        self.constants = dict(constants)
        self.parameters = self.model.get("parameters", {})
        self.period = quantity(self.model["T_s"]) if "T_s" in self.model else None
        if self.period:
            self.constants["T_s"] = self.period
        self.signals, self.next, self.derivative = (
            {name: self.compiled(parse(text)) for name, text in self.model.get(key, {}).items()}
            for key in ("signals", "next", "derivative"))
        self.values = {name: self.compiled(parse(requirement["value"]))
                       for name, requirement in job.get("requirements", {}).items()}

    def compiled(self, tree: Tree) -> Callable[[Names], Values]:
        head, *operands = tree
        if head == "number":
            return lambda names: operands[0]
        if head == "name":
            return self.named(operands[0])
        if head in ("tf", "delay"):
            return self.filtered(head, operands)
        function, parts = FUNCTIONS[head], [self.compiled(operand) for operand in operands]
        if len(parts) == 2:
            left, right = parts
            return lambda names: function(left(names), right(names))
        return lambda names: function(*[part(names) for part in parts])

    def named(self, name: str) -> Callable[[Names], Values]:
        if name not in self.constants and not isinstance(self.parameters.get(name, {}), dict):
            self.constants[name] = self.compiled(parse(self.parameters[name]))({})
        if name in self.constants:
            value = self.constants[name]
            return lambda names: value

        def look_up(names: Names) -> Values:
            if name not in names:
                names[name] = self.signals[name](names)
            return names[name]
        return look_up

    def filtered(self, head: str, operands: list[Tree]) -> Callable[[Names], Values]:
        sizes = [self.compiled(operand)({}) for operand in operands[1:3]]
        method = operands[3][1] if len(operands) > 3 else None
        part: Delay | TransferFunction = (
            Delay(sizes[0], self.runs) if head == "delay" else
            TransferFunction(sizes[0], sizes[1], None if method == "z" else method, self.period or 1))
        source = self.compiled(operands[0])
        self.filters.append((part, source))
        if np.any(part.direct):
            return lambda names: part.free() + part.direct * source(names)
        return lambda names: part.free()

    def rates(self, held: Names, plant: Values, time: float) -> Values:
        names = {"t": time, **held, **dict(zip(self.derivative, plant))}
        rates = np.empty_like(plant)
        for row, derivative in enumerate(self.derivative.values()):
            rates[row] = derivative(names)
        return rates

    def fastest_rate(self, held: Names, plant: Values) -> float:
        """The largest size of a pole of the plant, over the runs' present states."""
        base, columns = self.rates(held, plant, 0), []
        for row in range(len(plant)):
            moved = plant.copy()
            moved[row] += 1e-6
            columns.append((self.rates(held, moved, 0) - base) / 1e-6)
        return float(np.abs(np.linalg.eigvals(np.nan_to_num(np.transpose(columns)))).max())

    def runge_kutta(self, held: Names, plant: Values, time: float, step: float) -> Values:
        first = self.rates(held, plant, time)
        if self.model.get("integrator") == "euler":
            return plant + step * first
        second = self.rates(held, plant + step / 2 * first, time + step / 2)
        third = self.rates(held, plant + step / 2 * second, time + step / 2)
        fourth = self.rates(held, plant + step * third, time + step)
        return plant + step / 6 * (first + 2 * (second + third) + fourth)

    def instants(self, start: Names, changing: Callable[[int], Names], duration: float) -> Iterator[tuple[float, Names]]:
        """The time and the names' values at each instant at which requirements hold, up to `duration`."""
        state = {name: np.broadcast_to(start[name], self.runs).astype(float) for name in self.model["states"]}
        if self.period is None:
            yield from self.continuous_instants(state, changing(0), duration)
            return
        substeps = 0
        for sample in range(round(duration / self.period) + 1):
            time, unknown = sample * self.period, changing(sample)
            names = {"t": time, **unknown, **state}
            yield time, names
            following = {name: step(names) for name, step in self.next.items()}
            held = {**unknown, **state}
            held.update((name, self.signals[name](names) if name not in names else names[name])
                        for name in self.model.get("held", self.signals))
            inputs = [source(names) for _, source in self.filters]
            if self.derivative:
                plant = np.array([state[name] for name in self.derivative])
                substeps = substeps or self.substeps(held, plant, self.period)
                for k in range(substeps):
                    now = time + k * self.period / substeps
                    if k > 0 and self.model.get("integrator") == "flow":
                        yield now, {"t": now, **held, **dict(zip(self.derivative, plant))}
                    plant = self.runge_kutta(held, plant, now, self.period / substeps)
                following.update(zip(self.derivative, plant))
            for (part, _), value in zip(self.filters, inputs):
                part.push(value)
            state = following

    def substeps(self, held: Names, plant: Values, period: float) -> int:
        if self.model.get("integrator") in ("euler", "rk4"):
            return 1
        least = 2 if self.model.get("integrator") == "flow" else 1
        return max(least, math.ceil(period * self.fastest_rate(held, plant) / STEP_SHARE))

    def continuous_instants(self, state: Names, unknown: Names, duration: float) -> Iterator[tuple[float, Names]]:
        plant = np.array([state[name] for name in self.derivative])
        time, step = 0.0, math.inf
        for count in range(10**7):
            if count % 25 == 0:  # a limit hides poles while it is active
                step = min(step, duration / 500, STEP_SHARE / max(self.fastest_rate(unknown, plant), 1e-9))
            yield time, {"t": time, **unknown, **dict(zip(self.derivative, plant))}
            if time + step > duration:
                return
            plant = self.runge_kutta(unknown, plant, time, step)
            time += step
