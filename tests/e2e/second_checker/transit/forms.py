"""Affine forms with integer weights, each beside an exact interval."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..algebra import Invalid
from ..functions import is_defined, span
from ..interval import Interval, hull

BITS = 160
ONE = 1 << BITS
NAMED = 1 << 60  # a smaller error is only rounding, and gets no symbol
SYMBOLS = itertools.count()


class TooWide(Invalid):
    """An enclosure did not show what it had to. A narrower one might."""


def show(condition: object, reason: str) -> None:
    if not condition:
        raise TooWide(reason)


def total_size(weights: Iterable[int]) -> int:
    return sum(abs(weight) for weight in weights)


@dataclass(frozen=True)
class Form:
    """The value is in `range`, and within error/ONE of (centre + the sum of weight * symbol)/ONE."""
    centre: int
    weights: dict[int, int]
    error: int
    range: Interval

    @property
    def radius(self) -> int:
        return total_size(self.weights.values()) + self.error


def shortened(values: Interval) -> Interval:
    if not values.is_bounded() or max(Fraction(end).denominator for end in (values.low, values.high)) <= ONE:
        return values
    return (values * ONE).outwards() * Fraction(1, ONE)


def sealed(centre: int, weights: dict[int, int], error: int, known: Interval = Interval()) -> Form:
    if error > NAMED:
        weights, error = {**weights, next(SYMBOLS): error}, 0
    radius = total_size(weights.values()) + error
    show(abs(centre) + radius < ONE << 480, "a value grows without bound")
    both = Interval(Fraction(centre - radius, ONE), Fraction(centre + radius, ONE)) & shortened(known)
    # If the two do not meet, no run has this value.
    return Form(centre, weights, error, Interval(*sorted((both.low, both.high))))


def affine(terms: Sequence[tuple[Fraction | int, Form]], rest: Interval = Interval.of(0),
           known: Interval = Interval()) -> Form:
    """The sum of the terms and of any value of `rest`."""
    show(rest.is_bounded(), "a value has no bound")
    ends = (rest * ONE).outwards()
    middle = (ends.low + ends.high) // 2
    centre, error, sums = 0, 0, dict[int, int]()
    for factor, form in terms:
        whole = math.floor(factor * ONE)
        centre += whole * form.centre
        error += abs(whole) * form.error + abs(form.centre) + form.radius
        for symbol, weight in form.weights.items():
            sums[symbol] = sums.get(symbol, 0) + whole * weight
        rest += form.range * factor
    weights = {symbol: total >> BITS for symbol, total in sums.items() if abs(total) >> BITS}
    return sealed(middle + (centre >> BITS), weights, ends.high - middle + (error >> BITS) + len(sums) + 2, rest & known)


def spanning(values: Interval) -> Form:
    return affine([], values)


def squares(values: Interval) -> Interval:
    return Interval(values.nearest(0) ** 2, values.size() ** 2)


def multiply(a: Form, b: Form) -> Form:
    """The product of a symbol with itself is not negative."""
    diagonal = [weight * b.weights.get(symbol, 0) for symbol, weight in a.weights.items()]
    others = a.radius * b.radius - total_size(diagonal)
    cross = Interval(0 if a is b else sum(each for each in diagonal if each < 0) - others,
                     sum(each for each in diagonal if each > 0) + others)
    return affine([(Fraction(b.centre, ONE), a), (Fraction(a.centre, ONE), b)],
                  (cross - a.centre * b.centre) * Fraction(1, ONE * ONE),
                  squares(a.range) if a is b else a.range * b.range)


def broken_line(v: Form, f: Callable[[Fraction], Fraction], kinks: Iterable[Fraction]) -> Form:
    low, high = Fraction(v.range.low), Fraction(v.range.high)
    places = [low, high, *(kink for kink in kinks if low < kink < high)]
    slope = Fraction(round((f(high) - f(low)) / (high - low) * ONE), ONE) if low < high else Fraction(0)
    return affine([(slope, v)], hull(f(x) - slope * x for x in places), hull(map(f, places)))


def curve(f: str, v: Form) -> Form:
    """Its tangent in the middle of the range, and Lagrange's remainder."""
    x, middle = v.range, Interval.of(v.range.middle())
    show(is_defined(f, x), "a function's argument may leave its domain")
    bend = span(f, 2, x)
    if not bend.is_bounded():
        return spanning(span(f, 0, x))
    slopes, offsets = span(f, 1, middle), x - middle
    slope = Fraction(round(slopes.middle() * ONE), ONE)
    rest = span(f, 0, middle) - middle * slope + (slopes - slope) * offsets + bend * squares(offsets) * Fraction(1, 2)
    return affine([(slope, v)], rest, span(f, 0, x))


def either(a: Form, b: Form) -> Form:
    symbols = a.weights.keys() | b.weights.keys()
    pairs = {symbol: (a.weights.get(symbol, 0), b.weights.get(symbol, 0)) for symbol in sorted(symbols)}
    apart = abs(a.centre - b.centre) + sum(abs(x - y) for x, y in pairs.values())
    return sealed((a.centre + b.centre) // 2, {symbol: (x + y) // 2 for symbol, (x, y) in pairs.items()},
                  apart // 2 + max(a.error, b.error) + len(pairs) + 2, hull([a.range, b.range]))


def narrowed(forms: dict[int, Form], v: Form, side: Interval) -> dict[int, Form]:
    """The same forms where v lies in `side`, which leaves some of its symbols a part of [-1, 1] only."""
    wanted, radius = (v.range & side) * ONE - v.centre, v.radius
    parts = {}
    for symbol, weight in v.weights.items():
        others = radius - abs(weight)
        part = (wanted + Interval(-others, others)) * Fraction(1, weight or 1) & Interval(-1, 1)
        if weight and 0 <= part.width() < 2:
            parts[symbol] = spanning(part)

    def rewritten(form: Form) -> Form:
        kept = {symbol: weight for symbol, weight in form.weights.items() if symbol not in parts}
        terms = [(Fraction(weight, ONE), parts[symbol]) for symbol, weight in form.weights.items() if symbol in parts]
        return affine([(1, sealed(form.centre, kept, form.error)), *terms], known=form.range) if terms else form
    return {index: rewritten(form) for index, form in forms.items()}


def thinned(forms: dict[int, Form], most: int) -> dict[int, Form]:
    """With more than `most` symbols, the half whose columns are nearest to an axis become a box."""
    columns: dict[int, list[float]] = {}
    for form in forms.values():
        radius = form.radius
        for symbol, weight in form.weights.items():
            columns.setdefault(symbol, []).append(abs(weight) / (radius or 1))
    if len(columns) <= most:
        return forms
    boxed = set(sorted(columns, key=lambda symbol: sum(columns[symbol]) - max(columns[symbol]) * 0.999)[:-most // 2])
    return {index: sealed(form.centre, {s: w for s, w in form.weights.items() if s not in boxed},
                          form.error + sum(abs(w) for s, w in form.weights.items() if s in boxed), form.range)
            for index, form in forms.items()}
