"""tf and delay, for many runs at once. Each starts empty."""

import math
from typing import Any

import numpy as np

Values = Any  # a number, or an array with one for each run

# s = (z - 1) / (T (a z + b)), as [a, b].
SUBSTITUTIONS = {"tustin": [0.5, 0.5], "backward": [1, 0], "euler": [0, 1]}


def sampled(coefficients: list[float], order: int, method: str, period: float) -> list[float]:
    """A polynomial in s as one in z, times the substitution's denominator to the power `order`."""
    total = np.zeros(order + 1)
    for power, coefficient in enumerate(reversed(coefficients)):
        term = np.array([coefficient])
        for factor in [[1, -1]] * power + [period * np.array(SUBSTITUTIONS[method])] * (order - power):
            term = np.convolve(term, factor)
        total += term
    return list(total)


class TransferFunction:
    """In the transposed direct form."""

    def __init__(self, top: list[float], bottom: list[float], method: str | None, period: float) -> None:
        order = len(bottom) - 1
        if method:
            top, bottom = (sampled(side, order, method, period) for side in (top, bottom))
        self.top = [0.0] * (order + 1 - len(top)) + [c / bottom[0] for c in top]
        self.bottom = [c / bottom[0] for c in bottom]
        self.direct = self.top[0]
        self.memory: list[Values] = [0.0] * (order + 1)

    def free(self) -> Values:
        """The output, less the present input's direct share."""
        return self.memory[0]

    def push(self, value: Values) -> None:
        output = self.memory[0] + self.direct * value
        self.memory = [later + b * value - a * output
                       for later, b, a in zip(self.memory[1:], self.top[1:], self.bottom[1:])] + [0.0]


class Delay:
    """A fraction of a sample blends its two neighbours."""

    def __init__(self, samples: Values, runs: int) -> None:
        samples = np.round(np.broadcast_to(samples, runs), 9)
        self.whole = np.floor(samples).astype(int)
        self.fraction = samples - self.whole
        self.direct = (self.whole == 0) * (1 - self.fraction)
        self.past = np.zeros((math.floor(samples.max()) + 2, runs))
        self.columns = np.arange(runs)
        self.now = 0

    def free(self) -> Values:
        newer, older = (self.past[(self.now - age) % len(self.past), self.columns]
                        for age in (self.whole, self.whole + 1))
        return (self.whole > 0) * (1 - self.fraction) * newer + self.fraction * older

    def push(self, value: Values) -> None:
        self.past[self.now % len(self.past)] = value
        self.now += 1
