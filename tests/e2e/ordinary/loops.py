"""Draws a PID loop round a plant, with one more thing that real loops hold, and limits that its runs meet."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from random import Random

import numpy as np

from . import plants, runs
from .interpreter import Json
from .plants import between, short

# How each kind may end: at rest, at a horizon, or never.
ANY_END = ("rest", "horizon")
NO_REST = ("horizon", "forever")
KINDS = {"plain": ANY_END, "filter": ANY_END, "rate-limit": ANY_END, "unknown-gain": ANY_END, "fast-rate": ANY_END,
         "long-delay": ANY_END, "uncertain-delay": ANY_END, "gust": ("rest", *NO_REST), "deadband": NO_REST,
         "hysteresis": NO_REST, "quantiser": NO_REST, "ramp": ("horizon",), "flow": ANY_END, "continuous": ANY_END}
SHAPES = [(kind, end) for kind, ends in KINDS.items() for end in ends]
PLANTS: dict[str, list[Callable[[Random], plants.Plant]]] = {
    "flow": plants.NONLINEAR, "continuous": plants.LINEAR + plants.NONLINEAR,
    "fast-rate": [plants.body_rate, plants.motor, plants.servo],
    "hysteresis": [plants.heater, plants.motor, plants.body_rate]}

USUAL_PERIODS = [factor * 10.0**power for power in range(-5, 2) for factor in (1, 1.25, 2, 2.5, 4, 5)]
SETTLING = 18  # times the inverse of the bandwidth; the integrator's tail is then a few per cent
FOLLOWED = 3   # settling times for which the runs of a job without a horizon are followed


@dataclass
class Case:
    job: Json
    duration: float  # seconds after which its runs show nothing new
    output: str      # the controlled state


class Draft:
    def __init__(self, random: Random, kind: str, coarse: bool) -> None:
        self.random, self.kind = random, kind
        self.plant = plant = random.choice(PLANTS.get(kind, plants.LINEAR))(random)
        self.bandwidth = plant.bandwidth * (0.6 if "delay" in kind else 1)
        pace = between(random, *((5, 10) if coarse else
                                 {"fast-rate": (150, 500), "long-delay": (100, 300)}.get(kind, (8, 60))))
        period = min(USUAL_PERIODS, key=lambda usual: abs(math.log(usual * self.bandwidth * pace)))
        self.period = short(max(period, 1e-4))
        self.digital = kind != "continuous"
        self.parameters: Json = dict(plant.parameters)
        self.signals: dict[str, str] = {}
        self.next: dict[str, str] = {}
        self.derivative: dict[str, str] = {}
        self.envelope: Json = {plant.output: 0}
        level = plant.equilibrium.get(plant.output)
        self.deviation = f"({plant.output} - {level})" if level else plant.output

    def constant(self, name: str, low: float, high: float) -> None:
        self.parameters[name] = {"min": short(low), "max": short(high), "constant": True}

    def command(self) -> str:
        """Gives the loop something to do, and returns its reference."""
        step, style = self.plant.step, self.random.choice(["range", "range", "fixed", "upset"])
        if self.kind == "ramp":
            self.constant("ramp", 0, step * self.bandwidth / 10)
            self.signals["ref"] = self.random.choice(["ramp*t", f"min(ramp*t, {step})"])
            return "ref"
        if style == "range":
            self.constant("r", self.random.choice([0, 0.5, -1]) * step, step)
        else:
            self.parameters["r"] = step if style == "fixed" else 0
            self.envelope[self.plant.output] = step if style == "upset" else self.random.choice([0, short(step / 10)])
        return "r"

    def measurement(self) -> str:
        y, corner = self.deviation, short(self.bandwidth * between(self.random, 6, 12))
        if self.kind == "quantiser":
            self.parameters["count"] = short(self.plant.step / between(self.random, 20, 200), 1)
            self.signals["measured"] = f"count*{self.random.choice(['floor', 'round'])}({y}/count)"
        elif self.kind == "filter":
            self.parameters["wf"] = corner
            keep = short(math.exp(-corner * self.period))
            self.signals["measured"] = self.random.choice([
                f"tf({y}, [wf], [1, wf], backward)", f"tf({y}, [wf^2], [1, 1.414*wf, wf^2], tustin)",
                f"tf({y}, [{short(1 - keep, 6)}, 0], [1, -{keep}])"])
        else:
            return y
        return "measured"

    def damping(self, measured: str) -> str:
        """The derivative term, from a sensor of the rate or from the measurement."""
        if not self.plant.rate:
            return ""
        self.parameters["kd"] = short(between(self.random, 1.4, 2) * self.bandwidth / self.plant.gain)
        style = self.random.choice(["sensor", "filter", "difference"]) if self.digital else "sensor"
        if style == "sensor":
            return f" - kd*{self.plant.rate}"
        corner = short(10 * self.bandwidth, 2)
        self.signals["rate"] = (f"tf({measured}, [{corner}, 0], [1, {corner}], tustin)" if style == "filter" else
                                f"({measured} - delay({measured}, 1))/T_s")
        return " - kd*rate"

    def pid(self, measured: str) -> str:
        """Defines u, and returns the name of the anti-windup."""
        random, plant = self.random, self.plant
        kp = short(self.bandwidth ** (2 if plant.rate else 1) / plant.gain)
        self.parameters.update(kp=kp, ki=short(kp * self.bandwidth / between(random, 3.5, 7)), u_max=plant.limit)
        error = "e"
        if self.kind == "deadband":
            self.parameters["band"] = short(plant.step * between(random, 0.01, 0.05), 2)
            error = "seen"
            self.signals["seen"] = random.choice(["deadzone(e, -band, band)", "if(abs(e) > band, e, 0)"])
        self.signals["demand"] = f"kp*{error} + i{self.damping(measured)}"
        self.signals["u"] = "sat(demand, -u_max, u_max)"
        rates = {"no anti-windup": f"ki*{error}",
                 "back-calculation": f"ki*{error} + {short(self.bandwidth / 2, 2)}*(u - demand)"}
        if not self.digital:
            name = random.choice(list(rates))
            self.derivative["i"] = rates[name]
            return name
        laws = {name: f"i + T_s*({rate})" for name, rate in rates.items()}
        laws["a clamped integrator"] = f"sat(i + T_s*ki*{error}, -0.6*u_max, 0.6*u_max)"
        laws["conditional integration"] = random.choice([
            f"i + T_s*ki*{error}*(abs(demand) < u_max)", f"if(u == demand, i + T_s*ki*{error}, i)",
            f"if((demand > u_max && {error} > 0) || (demand < -u_max && {error} < 0), i, i + T_s*ki*{error})"])
        name = random.choice(list(laws))
        self.next["i"] = laws[name]
        return name

    def relay(self) -> str:
        plant = self.plant
        self.parameters.update(band=short(plant.step * between(self.random, 0.02, 0.08), 2), u_max=plant.limit)
        self.signals["relay"] = "if(e > band, 1, if(e < -band, -1, side))"
        self.signals["u"] = "u_max*relay"
        self.next["side"] = "relay"
        self.envelope["side"] = [1, 1]
        return "a relay"

    def actuator(self) -> str:
        """What reaches the plant of u."""
        drive, samples = "u", max(2, round(between(self.random, 0.1, 0.25) / self.bandwidth / self.period))
        if self.kind == "rate-limit":
            self.parameters["slew"] = short(self.plant.limit * self.bandwidth * between(self.random, 1.5, 5), 2)
            self.signals["moved"] = "position + sat(u - position, -slew*T_s, slew*T_s)"
            self.next["position"] = drive = "moved"
        elif self.kind == "uncertain-delay":
            self.constant("late", 1, samples)
            self.signals["applied"], drive = "delay(u, late)", "applied"
        elif self.digital and (self.kind == "long-delay" or self.random.random() < 0.25):
            count = samples if self.kind in ("long-delay", "fast-rate") else 1
            self.signals["applied"], drive = f"delay(u, {count})", "applied"
        if self.kind == "unknown-gain":
            self.constant("mismatch", between(self.random, 0.6, 0.85), between(self.random, 1.15, 1.6))
            drive = f"mismatch*{drive}"
        return f"({self.plant.trim} + {drive})" if self.plant.trim else drive

    def load(self) -> str:
        size = short(self.plant.limit * between(self.random, 0.03, 0.15), 2)
        if self.kind == "gust":
            self.parameters["gust"] = {"min": -size, "max": size}
            return " + gust"
        if self.random.random() < 0.65:
            return ""
        self.constant("load", -size, size)
        return " + load"

    def job(self) -> Json:
        plant, reference, measured = self.plant, self.command(), self.measurement()
        self.signals["e"] = f"{reference} - {measured}"
        law = self.relay() if self.kind == "hysteresis" else self.pid(measured)
        drive, load = self.actuator(), self.load()
        self.derivative = {name: text.replace(" + {load}", load).replace("{u}", drive)
                           for name, text in plant.derivative.items()} | self.derivative
        model = {"type": "loop", "T_s": self.digital and self.period, "integrator": self.kind == "flow" and "flow",
                 "states": [*self.derivative, *self.next], "units": plant.unit and {plant.output: plant.unit},
                 "equilibrium": plant.equilibrium, "parameters": self.parameters, "signals": self.signals,
                 "derivative": self.derivative, "next": self.next}
        error = f"{self.deviation} - {reference}"
        settling = short(self.period * round(short(SETTLING / self.bandwidth, 2) / self.period), 6)
        requirements = {"peak": {"value": error}, "settles": {"value": error, "after": f"{settling} s"}}
        if "demand" in self.signals and self.random.random() < 0.3:
            requirements["effort"] = {"value": "demand"}
        return {"name": f"{plant.title}, with {law}", "model": {key: value for key, value in model.items() if value},
                "envelope": self.envelope, "requirements": requirements}


def rounded_up(value: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(abs(value))) - 2) if value else 1
    return short(math.ceil(value / unit) * unit)


def set_limits(job: Json, trace: runs.Trace, step: float, spare: dict[str, float]) -> None:
    """Each limit is beyond the worst run by its share of that run, or of a small part of the step if that is more."""
    for name, requirement in job["requirements"].items():
        low, high = trace.extremes(name, runs.window(job, name))
        if name == "peak":
            requirement["max"] = rounded_up(high + spare[name] * max(abs(high), step / 10))
        else:
            most = max(-low, high)
            most = rounded_up(max(most + spare[name] * (max(most, step / 50) if name == "settles" else most), most / 2))
            requirement.update(min=-most, max=most)


def is_tame(trace: runs.Trace, job: Json, step: float) -> bool:
    """Whether a designer would keep it: it follows its command, and its swing does not grow."""
    late = np.abs(trace.values["settles"][trace.times >= runs.window(job, "settles")[0]])
    half = len(late) // 2
    return bool(late.max() < 0.6 * step and late[half:].max() <= 1.05 * late[:half].max() + 1e-9 * step)


def draw(kind: str, end: str, seed: int, coarse: bool = False, spare: tuple[float, ...] = (0.1,)) -> Case:
    """A `coarse` loop has few samples. Each limit has one of the shares in `spare`, and is broken if that is negative."""
    for attempt in itertools.count():
        random = Random(f"{kind} {end} {seed} {attempt}")
        draft = Draft(random, kind, coarse)
        job = draft.job()
        duration = runs.window(job, "settles")[0] * (2 if end == "horizon" else FOLLOWED)
        if end != "rest":
            job["horizon"] = "forever" if end == "forever" else f"{short(duration, 6)} s"
        trace = runs.follow(job, runs.spread(job, duration), duration)
        if is_tame(trace, job, draft.plant.step):
            break
    set_limits(job, trace, draft.plant.step, {name: random.choice(spare) for name in job["requirements"]})
    return Case(job, duration, draft.plant.output)
