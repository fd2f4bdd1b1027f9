"""Plants in real units. Each is driven by `{u}`, and a load enters as `{load}`, in the unit of the input."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from random import Random


def short(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")


def between(random: Random, low: float, high: float) -> float:
    return short(math.exp(random.uniform(math.log(low), math.log(high))), 2)


@dataclass
class Plant:
    title: str
    output: str
    unit: str
    derivative: dict[str, str]
    parameters: dict[str, float | str]
    gain: float       # of the input on the output's first derivative, or with `rate` on its second
    bandwidth: float  # rad/s that a designer would aim for
    step: float       # a usual command
    limit: float      # of the input, to either side of its trim
    rate: str = ""    # the state that is the output's derivative
    trim: float = 0
    equilibrium: dict[str, float] = field(default_factory=dict)


def body_rate(random: Random) -> Plant:
    effectiveness, lag = between(random, 30, 300), between(random, 0.012, 0.04)
    return Plant("A multirotor's rate", "q", "rad/s",
                 {"q": "effectiveness*(motor + {load}) - damping*q", "motor": "({u} - motor)/lag"},
                 {"effectiveness": effectiveness, "lag": f"{short(1000 * lag)} ms", "damping": between(random, 0.1, 2)},
                 effectiveness, 0.35 / lag, between(random, 1, 8), between(random, 0.25, 0.5))


def heater(random: Random) -> Plant:
    lag, heating, warm = between(random, 40, 300), between(random, 250, 500), random.choice([60, 120, 200])
    return Plant("A heater", "temp", "", {"temp": "(heating*({u} + {load}) - (temp - ambient))/lag"},
                 {"heating": heating, "lag": lag, "ambient": short(warm - 0.4 * heating, 6)},
                 heating / lag, between(random, 4, 10) / lag, between(random, 5, 30), 0.4, trim=0.4,
                 equilibrium={"temp": warm})


def motor(random: Random) -> Plant:
    inertia, torque, resistance = between(random, 2e-5, 4e-4), between(random, 0.02, 0.08), between(random, 0.5, 3)
    return Plant("A DC motor's speed", "speed", "rad/s",
                 {"speed": "(kt*current - 1e-5*speed)/J", "current": "({u} + {load} - R*current - kt*speed)/L"},
                 {"J": inertia, "kt": torque, "R": resistance, "L": short(resistance * 0.004)},
                 torque / resistance / inertia, between(random, 25, 60), short(between(random, 2, 6) / torque), 12)


def servo(random: Random) -> Plant:
    mass, bandwidth, step = between(random, 0.5, 20), between(random, 8, 40), between(random, 0.005, 0.1)
    return Plant("A linear stage", "x", "m", {"x": "v", "v": "({u} + {load} - friction*v)/mass"},
                 {"mass": mass, "friction": short(mass * between(random, 0.2, 4))},
                 1 / mass, bandwidth, step, short(mass * bandwidth**2 * step * between(random, 0.5, 2), 2), rate="v")


def altitude(random: Random) -> Plant:
    thrust = between(random, 18, 30)
    return Plant("A multirotor's height", "h", "m",
                 {"h": "climb", "climb": "thrust*(rotor + {load}) - 0.3*climb", "rotor": "({u} - rotor)/0.08"},
                 {"thrust": thrust}, thrust, between(random, 1, 2.2), between(random, 1, 5), 0.3, rate="climb")


def pitch(random: Random) -> Plant:
    power = between(random, 6, 25)
    return Plant("An aircraft's pitch", "theta", "rad",
                 {"alpha": "q - Za*alpha", "q": "Md*({u} + {load}) - Ma*alpha - Mq*q", "theta": "q"},
                 {"Za": between(random, 0.8, 2), "Ma": between(random, 1, 5), "Mq": between(random, 0.6, 2), "Md": power},
                 power, between(random, 3, 6), between(random, 0.05, 0.25), 0.35, rate="q")


def arm(random: Random) -> Plant:
    inertia, weight = between(random, 0.02, 0.5), between(random, 8, 25)
    return Plant("An arm under gravity", "angle", "rad",
                 {"angle": "omega", "omega": "({u} + {load})/J - weight*sin(angle) - 0.4*omega"},
                 {"J": inertia, "weight": weight}, 1 / inertia, between(random, 7, 12), between(random, 0.3, 1),
                 short(inertia * weight * between(random, 2, 4), 2), rate="omega")


def tank(random: Random) -> Plant:
    area, outlet = between(random, 0.5, 4), between(random, 0.01, 0.04)
    return Plant("A tank's level", "level", "m", {"level": "({u} + {load} - outlet*sqrt(level))/area"},
                 {"area": area, "outlet": outlet}, 1 / area, between(random, 3, 8) * outlet / area,
                 between(random, 0.1, 0.5), outlet, trim=outlet, equilibrium={"level": 1})


def cruise(random: Random) -> Plant:
    mass, drag, speed = between(random, 900, 2500), between(random, 0.3, 0.6), random.choice([15, 20, 30])
    return Plant("A car's speed", "v", "m/s", {"v": "({u} + {load} - drag*v^2)/mass"}, {"mass": mass, "drag": drag},
                 1 / mass, between(random, 0.3, 0.8), between(random, 1, 5), short(1.5 * mass, 2),
                 trim=short(drag * speed**2, 8), equilibrium={"v": speed})


LINEAR: list[Callable[[Random], Plant]] = [body_rate, heater, motor, servo, altitude, pitch]
NONLINEAR: list[Callable[[Random], Plant]] = [arm, tank, cruise]
