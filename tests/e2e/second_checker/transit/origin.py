"""What a graph does at x = 0, exactly, and what its dynamics read."""

import math
from fractions import Fraction

from ..algebra import Poly
from ..functions import is_defined, span
from ..interval import Interval
from ..loop import Loop, Signal
from ..rest import bound


def read_by(loop: Loop, roots: list[Poly], through_held: bool = True) -> set[int]:
    found = {i for root in roots for i in root.variables()}
    for i, signal in reversed(loop.numbered()):
        if i in found and (through_held or signal.kind != "held"):
            found |= {j for operand in (signal.argument, *signal.others) for j in operand.variables()}
            found |= {signal.reciprocal_of} if signal.reciprocal_of is not None else set()
    return found


def changes(loop: Loop, variables: set[int]) -> bool:
    """Whether one of them is an unknown that may change with time."""
    return any(i in variables and (signal.kind == "sector" or signal.kind == "parameter" and not signal.constant)
               for i, signal in loop.numbered())


class Origin:
    """Each line is a polynomial in the parameters and in the lines that cannot be worked out.

    It is the instant of a sample, or any time after that `sample`. A held value is then known only if nothing in it may
    have changed since.
    """

    def __init__(self, loop: Loop, sample: "Origin | None" = None) -> None:
        self.loop, self.values = loop, dict.fromkeys(range(loop.n), Poly())
        for i, signal in loop.numbered():
            if sample and signal.kind == "held":
                if not changes(loop, read_by(loop, [sample.values[i]])):
                    self.values[i] = sample.values[i]
            elif signal.kind != "parameter" and (value := self.line(signal)) is not None:
                self.values[i] = Poly.of(value)

    def range(self, p: Poly) -> Interval:
        return Interval(-bound(-p), bound(p)) if all(map(self.loop.is_parameter, p.variables())) else Interval()

    def line(self, signal: Signal) -> Poly | Fraction | int | None:
        v, *others = (operand.substitute(self.values) for operand in (signal.argument, *signal.others))
        kind, x = signal.kind, self.range(v)
        if kind in ("sum", "held") or (kind in ("sector", "slope", "smooth") and v == 0):
            return v
        if kind in ("limit", "relu"):
            limits = signal.limits if kind == "limit" else Interval(Fraction(0))
            return v if x in limits else limits.low if x.high <= limits.low else limits.high if x.low >= limits.high else None
        if kind == "abs":
            return v if x.low >= 0 else -v if x.high <= 0 else None
        if kind == "max":
            gap = self.range(v - others[0])
            return v if gap.low >= 0 else others[0] if gap.high <= 0 else None
        if kind == "test":
            return 1 if x.low > 0 else 0 if x.high <= 0 else None
        if kind == "choice":
            return others[0] if v == 1 or others[0] == others[1] else others[1] if v == 0 else None
        if kind == "floor" and x.is_bounded() and math.floor(x.low) == math.floor(x.high):
            return math.floor(x.low)
        if kind == "curve" and not x.width() and is_defined(signal.function, x):
            y = span(signal.function, 0, x)
            return None if y.width() else Fraction(y.low)
        return None

    def rests(self) -> bool:
        """Whatever is unknown, and with the argument of every sector at 0."""
        loop, later = self.loop, Origin(self.loop, self)
        sectors = loop.of_kind("sector") & read_by(loop, loop.next)
        return (all(step.substitute((later if i in loop.plant else self).values) == 0 for i, step in enumerate(loop.next)) and
                all(origin.values.get(i, 1) == 0 for i in sectors for origin in (self, later)))
