"""The difference of two runs that meet the same unknowns, and whose lines stay in known ranges."""

from fractions import Fraction
from functools import reduce

from ..algebra import Poly
from ..functions import is_defined, span
from ..interval import Interval
from ..loop import Loop, Signal
from .forms import Form, affine, either, multiply, show, spanning
from .lines import Lines, Ranges

ZERO = spanning(Interval.of(0))


def moving_variables(loop: Loop) -> set[int]:
    """The states, and the lines that depend on them."""
    moving = set(range(loop.n))
    for i, signal in loop.numbered():
        if any(operand.variables() & moving for operand in (signal.argument, *signal.others)):
            moving.add(i)
    return moving


def limit_slopes(x: Interval, limits: Interval) -> Interval:
    return Interval(int(x in limits), int(x in limits or (x.high > limits.low and x.low < limits.high)))


class Differences(Lines):
    """A variable that moves with the state stands for its difference. Any other has its value, as in Lines."""

    def __init__(self, loop: Loop, known: dict[int, Form], bounds: Ranges) -> None:
        super().__init__(loop, known)
        self.bounds, self.moving = bounds, moving_variables(loop)
        self.shared = Lines(loop, {i: form for i, form in known.items() if i not in self.moving})

    def of(self, p: Poly) -> Form:
        """A product changes by the change of each factor in turn, times the others as one of the two runs has them."""
        def factor(i: int) -> Form:
            return spanning(self.bounds[i, "value"]) if i in self.moving else self.shared.value(i)
        return affine([(c, reduce(multiply, map(factor, m[:k] + m[k + 1:]), self.value(i)))
                       for m, c in p for k, i in enumerate(m) if i in self.moving])

    def line(self, i: int, signal: Signal) -> Form:
        kind = signal.kind
        if i not in self.moving:
            return self.shared.value(i)
        x = self.bounds[i, "argument"]
        if kind in ("test", "step", "floor"):
            show(not self.bounds[i, "value"].width(), "two runs may lie on the two sides of a switch")
            return ZERO
        if kind == "choice":
            show(not x.width() or not signal.argument.variables() & self.moving, "two runs may choose differently")
            return reduce(either, [self.of(signal.others[k]) for k in (0, 1) if 1 - k in x])
        if kind == "max":
            slopes = spanning(limit_slopes(self.bounds[i, "gap"], Interval(0)))
            return affine([(1, self.of(signal.others[0])),
                           (1, multiply(slopes, self.of(signal.argument - signal.others[0])))])
        return multiply(spanning(self.slopes(signal, x)), self.of(signal.argument))

    @staticmethod
    def slopes(signal: Signal, x: Interval) -> Interval:
        if signal.kind in ("curve", "smooth"):
            show(is_defined(signal.function, x), "two runs may lie on the two sides of a pole")
            return span(signal.function, 1, x)
        return {"limit": limit_slopes(x, signal.limits), "relu": limit_slopes(x, Interval(0)),
                "abs": limit_slopes(x, Interval(0)) * 2 - 1, "sector": signal.range,
                "slope": signal.range}.get(signal.kind, Interval.of(Fraction(1)))
