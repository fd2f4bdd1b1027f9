"""The kinds of line. Each gives its form from those of earlier lines, and a function of one line gives its slopes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from ..algebra import Invalid, require
from ..functions import is_defined, is_smooth, span
from ..interval import Interval, hull
from .forms import LIMIT, ONE, Form, Symbols, ceiling, halves

NO_WIDTH = 1 << 60  # that of a ReLU's dead zone
FINEST_PIECE = 18  # bits


@dataclass(frozen=True)
class Sum:
    terms: tuple[tuple[int, int], ...]  # a factor and a line
    constant: Interval


@dataclass(frozen=True)
class Product:
    a: int
    b: int


@dataclass(frozen=True)
class Function:
    a: int

    def apply(self, symbols: Symbols, a: Form) -> Form:
        raise NotImplementedError

    def slopes(self, u: Interval, w: Interval) -> Interval:
        """Of the chords from an argument in w to one in u."""
        raise NotImplementedError


def fitted(slope: int, points: Iterable[tuple[int, int]]) -> Interval:
    return hull(w - ceiling(slope * v, ONE) for v, w in points) + Interval(0, 1)


def banded(symbols: Symbols, a: Form, slope: int, rest: Interval, more_error: int = 0) -> Form:
    middle, half = halves(rest)
    return symbols.combine([(slope, a)] if slope else [], middle, half + more_error)


@dataclass(frozen=True)
class DeadZone(Function):
    width: int

    def apply(self, symbols: Symbols, a: Form) -> Form:
        low, high, edge = a.range.low, a.range.high, -self.width
        if edge <= low and high <= 0:
            slope, rest = 0, Interval.of(0)
        elif low >= 0 or high <= edge:
            slope, rest = ONE, Interval.of(0 if low >= 0 else self.width)
        else:
            slope = max(ONE * high // (high - max(low, edge)) if high > 0 else 0,
                        ONE * (edge - low) // (min(high, 0) - low) if low < edge else 0)
            rest = fitted(slope, ((v, max(0, v) - max(0, edge - v)) for v in (low, high, max(low, edge), min(high, 0))))
        return banded(symbols, a, slope, rest, low < edge)

    def slopes(self, u: Interval, w: Interval) -> Interval:
        edge = -self.width
        if u.low >= 0 or u.high < edge:
            return Interval.of(ONE)
        if w.high > 0 or w.low < edge:
            return Interval(0, ONE)
        return Interval(0, max(ONE * u.high // (u.high - w.high) + 1 if u.high > 0 else 0,
                               ONE * (edge - u.low) // (w.low - u.low) + 1 if u.low < edge else 0))


@dataclass(frozen=True)
class Piece:
    start: int
    length: int
    value: int
    rise: int
    bulge: Interval
    is_smooth: bool

    def at(self, v: int) -> tuple[int, int]:
        return v, self.value + self.rise * (v - self.start) // self.length


@dataclass(frozen=True)
class Curve(Function):
    function: str
    offset: Fraction
    unit: Fraction
    base: Fraction
    scale: Fraction
    within: Fraction  # a point of the domain, which picks the branch between poles

    @cache
    def piece(self, k: int, length: int) -> Piece | None:
        x = Interval(k, k + 1) * (self.unit * length / ONE) + self.offset
        if not is_defined(self.function, hull([x, self.within])):
            return None
        if smooth := is_smooth(self.function, x):
            bulge = hull([0, span(self.function, 2, x) * (-x.width() ** 2 / 8 * ONE / self.scale)])
        else:
            bulge = Interval(-ONE, ONE) * (span(self.function, 0, x).width() / self.scale)
        ends = [(span(self.function, 0, Interval.of(end)) - self.base) * (ONE / self.scale) for end in (x.low, x.high)]
        if hull([bulge, *ends]).size() >= LIMIT:
            return None
        first, last = (math.floor(end.middle() + Fraction(1, 2)) for end in ends)
        return Piece(k * length, length, first, last - first, bulge.outwards(), smooth)

    def cover(self, v: Interval) -> list[Piece]:
        coarsest = max(FINEST_PIECE, v.width().bit_length() - 3)
        for m in range(coarsest, max(FINEST_PIECE, coarsest - 4) - 1, -1):
            pieces = [self.piece(k, 1 << m) for k in range(v.low >> m, (v.high >> m) + 1)]
            if all(pieces):
                return [piece for piece in pieces if piece]
        raise Invalid("an argument may leave its domain")

    def apply(self, symbols: Symbols, a: Form) -> Form:
        first, *others = pieces = self.cover(a.range)
        left, right = first.at(a.range.low), pieces[-1].at(a.range.high)
        slope = ONE * (right[1] - left[1]) // a.range.width() if others else ONE * first.rise // first.length
        require(abs(slope) < 1 << 46, "an overflow")
        rest = fitted(slope, [left, right, *((piece.start, piece.value) for piece in others)])
        return banded(symbols, a, slope, rest + hull(piece.bulge for piece in pieces) + Interval(-1, 2))

    def slopes(self, u: Interval, w: Interval) -> Interval:
        pieces = self.cover(u)
        require(all(piece.is_smooth for piece in pieces), "a root has no slope at 0")
        return hull((Interval(-1, 1) * (2 + 4 * piece.bulge.size()) + piece.rise) * Fraction(ONE, piece.length)
                    for piece in pieces).outwards()


@dataclass(frozen=True)
class Gain(Function):
    range: Interval

    def apply(self, symbols: Symbols, a: Form) -> Form:
        middle, half = halves(self.range)
        return symbols.combine([(middle, a)], 0, math.ceil(Fraction(half * a.size, ONE)))

    def slopes(self, u: Interval, w: Interval) -> Interval:
        return self.range


@dataclass(frozen=True)
class Step(Function):
    def apply(self, symbols: Symbols, a: Form) -> Form:
        return banded(symbols, a, 0, Interval(ONE * (a.range.low > 0), ONE * (a.range.high >= 0)))

    def slopes(self, u: Interval, w: Interval) -> Interval:
        require(0 not in u, "a switch may turn within a home")
        return Interval.of(0)


Line = Sum | Product | Function
