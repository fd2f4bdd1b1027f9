"""The values of a loop's lines, as forms. A line is worked out only if it is read."""

import math
from fractions import Fraction
from functools import reduce

from ..algebra import Invalid, Poly, require
from ..interval import Interval, hull
from ..loop import Loop, Signal
from .forms import Form, affine, broken_line, curve, either, multiply, spanning

UNIT = Interval(-1, 1)
MOST_SIDES = 3  # a floor with more values than this is a band

# Under (variable, "value"), (variable, "argument") and, for a maximum, (variable, "gap").
Ranges = dict[tuple[int, str], Interval]


class Switch(Exception):
    """A line that may jump has not been told its side. `sides` has the range of its argument v for each value."""

    def __init__(self, line: int, v: Form, sides: dict[int, Interval]) -> None:
        self.line, self.v, self.sides = line, v, sides


def physical(parameter: Signal, place: Form) -> Form:
    return affine([(parameter.range.width() / 2, place)], Interval.of(parameter.range.middle()))


def place_of(parameter: Signal, value: Form) -> Form:
    half = parameter.range.width() / 2
    return affine([(1 / half, value)], Interval.of(-parameter.range.middle() / half))


class Lines:
    """With `sides`, a switch that is not decided raises Switch. With `ranges`, the lines' ranges are added to it."""

    def __init__(self, loop: Loop, known: dict[int, Form], sides: dict[int, int] | None = None,
                 ranges: Ranges | None = None) -> None:
        self.loop, self.values, self.sides, self.ranges = loop, dict(known), sides, ranges

    def noted(self, variable: int, part: str, form: Form) -> Form:
        if self.ranges is not None:
            self.ranges[variable, part] = hull([form.range, self.ranges.get((variable, part), form.range)])
        return form

    def value(self, variable: int) -> Form:
        if variable not in self.values:
            self.values[variable] = self.line(variable, self.loop.signal(variable))
        return self.noted(variable, "value", self.values[variable])

    def of(self, p: Poly) -> Form:
        return affine([(c, reduce(multiply, map(self.value, m))) for m, c in p if m], Interval.of(p.coefficient()))

    def line(self, i: int, signal: Signal) -> Form:
        kind = signal.kind
        require(not signal.implicit, "a transit of version 3 takes no implicit layer")
        if kind == "parameter":
            if signal.reciprocal_of is None:
                return spanning(UNIT)
            source = physical(self.loop.signal(signal.reciprocal_of), self.value(signal.reciprocal_of))
            return place_of(signal, curve("reciprocal", affine([(1, source)], Interval.of(signal.offset))))
        v = self.noted(i, "argument", self.of(signal.argument + signal.offset))
        if kind in ("sum", "held"):
            return v
        if kind in ("limit", "relu"):
            limits = signal.limits if kind == "limit" else Interval(Fraction(0))
            return broken_line(v, limits.nearest, [limits.low, limits.high])
        if kind == "abs":
            return broken_line(v, abs, [Fraction(0)])
        if kind == "max":
            other = self.of(signal.others[0])
            gap = self.noted(i, "gap", affine([(1, v), (-1, other)]))
            return affine([(1, other), (1, broken_line(gap, Interval(Fraction(0)).nearest, [Fraction(0)]))],
                          known=Interval(max(v.range.low, other.range.low), max(v.range.high, other.range.high)))
        if kind == "curve":
            return curve(signal.function, v)
        if kind == "smooth":
            at_offset = curve(signal.function, spanning(Interval.of(signal.offset)))
            return affine([(1, curve(signal.function, v)), (-1, at_offset)])
        if kind in ("sector", "slope"):
            return multiply(spanning(signal.range), v)
        if kind == "choice":
            return reduce(either, [self.of(signal.others[k]) for k in (0, 1) if 1 - k in v.range])
        if kind in ("test", "step", "floor"):
            return self.switch(i, kind, v)
        raise Invalid(f"a line of the kind {kind}")

    def switch(self, i: int, kind: str, v: Form) -> Form:
        x = v.range
        values = (Interval(math.floor(x.low), math.floor(x.high)) if kind == "floor" else
                  Interval(int(x.low > 0), int(x.high > 0 or (kind == "step" and x.high == 0))))
        if self.sides is not None and i in self.sides:
            return spanning(Interval.of(self.sides[i]))
        if values.width() >= MOST_SIDES:
            return affine([(1, v)], Interval(-1, 0), values)
        if self.sides is None or not values.width():
            return spanning(values)
        raise Switch(i, v, {k: Interval(k, k + 1) for k in range(values.low, values.high + 1)} if kind == "floor" else
                     {0: Interval(high=0), 1: Interval(low=0)})
