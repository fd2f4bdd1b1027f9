"""The loop form, and the operations that append its signals."""

import itertools
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Self

from .algebra import Poly, Rational, Value, product, require
from .reals import rounded


@dataclass
class Signal:
    kind: str
    argument: Poly = field(default_factory=Poly)
    offset: Fraction = Fraction(0)
    low: Fraction = Fraction(0)
    high: Fraction = Fraction(0)
    implicit: bool = field(default=False, compare=False)
    reciprocal_of: tuple[int, Fraction] | None = None  # a parameter's variable, and the offset added to it


class Loop:
    """Variable i < n is a state's deviation, and variable n + j is signal j."""

    def __init__(self, n: int) -> None:
        self.n, self.equilibrium = n, [Fraction(0)] * n
        self.signals: list[Signal] = []
        self.next: list[Poly] = []

    def signal(self, variable: int) -> Signal:
        return self.signals[variable - self.n]

    def is_parameter(self, variable: int) -> bool:
        return variable >= self.n and self.signal(variable).kind == "parameter"

    def states(self) -> list[Poly]:
        return [Poly.variable(i) + value for i, value in enumerate(self.equilibrium)]

    def rest(self, value: Poly) -> Poly:
        return Poly((m, c) for m, c in value if all(map(self.is_parameter, m)))

    def append(self, signal: Signal) -> Poly:
        self.signals.append(signal)
        return Poly.variable(self.n + len(self.signals) - 1)

    def share(self, signal: Signal) -> Poly:
        return Poly.variable(self.n + self.signals.index(signal)) if signal in self.signals else self.append(signal)

    def value_of(self, variable: int) -> Poly:
        signal = self.signal(variable)
        return Poly.variable(variable) * ((signal.high - signal.low) / 2) + (signal.high + signal.low) / 2

    def interval(self, low: Fraction, high: Fraction) -> Poly:
        require(low <= high, "an empty interval")
        if low == high:
            return Poly.of(low)
        return self.value_of(*self.append(Signal("parameter", low=low, high=high)).variables())

    @staticmethod
    def bounds(rest: Poly) -> tuple[Rational, Rational]:
        """Exact where no parameter is squared, and too wide otherwise."""
        if all(len(set(m)) == len(m) for m, _ in rest):
            variables = rest.variables()
            values = [rest.at(dict(zip(variables, corner)))
                      for corner in itertools.product((-1, 1), repeat=len(variables))]
            return min(values), max(values)
        ends = [(c, c if not m else Fraction(0) if all(m.count(i) % 2 == 0 for i in m) else -c) for m, c in rest]
        return sum(min(pair) for pair in ends), sum(max(pair) for pair in ends)

    def relu(self, v: Poly) -> Poly:
        rest = self.rest(v)
        low, high = self.bounds(rest)
        require(low >= 0 or high <= 0, "a parameter decides a ReLU's side at the equilibrium")
        if v == rest:
            return v if low >= 0 else Poly()
        if high > 0 or (rest == 0 and v.terms[min(v.terms, key=lambda m: (len(m), m))] < 0):
            return v + self.share(Signal("relu", -v))
        return self.share(Signal("relu", v))

    def deadzone(self, v: Poly, low: Value, high: Value) -> Poly:
        width = Poly.of(high - low)
        require(width == self.rest(width) and self.bounds(width)[0] >= 0, "limits in the wrong order")
        return self.relu(v - high) - self.relu(low - v)

    def sat(self, v: Poly, low: Value, high: Value) -> Poly:
        return v - self.deadzone(v, low, high)

    def smooth(self, kind: str, v: Poly) -> Poly:
        c = self.rest(v).number()
        return Poly.of(rounded(kind, c)) + (0 if v == c else self.share(Signal(kind, v - c, offset=c)))

    def unknown(self, kind: str, v: Poly, least: Poly, most: Poly) -> Poly:
        low, high = least.number(), most.number()
        require(low <= high and self.rest(v) == 0, f"a bad {kind}")
        return v * low if low == high or v == 0 else self.append(Signal(kind, v, low=low, high=high))

    def reciprocal(self, variable: int, offset: Fraction) -> Poly:
        signal = self.signal(variable)
        if signal.reciprocal_of and offset == 0:
            return self.value_of(signal.reciprocal_of[0]) + signal.reciprocal_of[1]
        low, high = signal.low + offset, signal.high + offset
        require(low * high > 0, "a divisor may be 0")
        shared = self.share(Signal("parameter", low=1 / high, high=1 / low, reciprocal_of=(variable, offset)))
        return self.value_of(*shared.variables())

    def inv(self, b: Poly) -> Poly:
        require(b != 0 and b == self.rest(b), "a bad divisor")
        factors = max(b.terms, key=len)
        whole = product(map(self.value_of, factors))
        c = b.terms[factors] / whole.terms[factors]
        offset = (b * (1 / c) - whole).number()
        require(offset == 0 or len(factors) == 1, "a bad divisor")
        return product((self.reciprocal(variable, offset) for variable in factors), 1 / c)

    def finish(self, values: list[Poly]) -> Self:
        """Takes the states' new values, and drops the signals that do not matter."""
        require(len(values) == self.n, "a new value per state is needed")
        steps = [value - rest for value, rest in zip(values, self.equilibrium)]
        require(all(self.rest(step) == 0 for step in steps), "not an equilibrium")
        kept = set(range(self.n)).union(*(step.variables() for step in steps))
        for variable, signal in reversed(list(enumerate(self.signals, self.n))):
            if variable in kept or signal.implicit:
                kept |= {variable, *signal.argument.variables(), *(signal.reciprocal_of or ())[:1]}
        renamed = {old: Poly.variable(new) for new, old in enumerate(sorted(kept))}
        self.next = [step.substitute(renamed) for step in steps]
        self.signals = [replace(signal, argument=signal.argument.substitute(renamed))
                        for variable, signal in enumerate(self.signals, self.n) if variable in kept]
        return self
