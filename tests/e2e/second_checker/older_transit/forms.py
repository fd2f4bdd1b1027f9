"""Forms c + sum g_j xi_j + e delta, and their arithmetic."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..algebra import Rational, nearest, require
from ..interval import Interval

BITS = 31
ONE = 1 << BITS
LIMIT = 1 << 36
NAMED_ABOVE = 1 << 13


@dataclass(frozen=True)
class Form:
    c: int
    g: Sequence[int]  # its length is the form's
    e: int
    radius: int

    @property
    def size(self) -> int:
        return abs(self.c) + self.radius

    @property
    def range(self) -> Interval:
        return Interval(self.c - self.radius, self.c + self.radius)

    def weight(self, symbol: int) -> int:
        return self.g[symbol] if symbol < len(self.g) else 0


ZERO = Form(0, (), 0, 0)


def ceiling(numerator: int, denominator: int) -> int:
    return -(-numerator // denominator)


def sizes(numbers: Iterable[int]) -> int:
    return sum(abs(x) for x in numbers)


def norm(numbers: Iterable[int]) -> int:
    """The 2-norm, rounded up."""
    square = sum(x * x for x in numbers)
    return math.isqrt(square - 1) + 1 if square else 0


def near(x: int, bits: int) -> int:
    return (x + (1 << bits >> 1)) >> bits


def factor(f: Rational) -> int:
    return nearest(f * ONE)


def halves(integers: Interval) -> tuple[int, int]:
    """The middle and the half-width."""
    middle = (integers.low + integers.high) // 2
    return middle, integers.high - middle


class Symbols:
    """The symbols that the forms of one cell share: its own come first."""

    def __init__(self) -> None:
        self.count, self.own, self.round = 0, 0, range(0)

    def form(self, c: int, g: Sequence[int] = (), e: int = 0) -> Form:
        ball = g[self.round.start:self.round.stop]
        result = Form(c, g, e, e + sizes(g) - sizes(ball) + norm(ball))
        require(result.size < LIMIT, "an overflow")
        return result

    def spanning(self, integers: Interval) -> Form:
        """The range, with a new symbol if it has a width."""
        middle, half = halves(integers)
        return self.named(self.form(middle, (), half), above=0)

    def named(self, a: Form, above: int = NAMED_ABOVE) -> Form:
        if a.e <= above:
            return a
        self.count += 1
        return Form(a.c, [*a.g, *[0] * (self.count - 1 - len(a.g)), a.e], 0, a.radius)

    def combine(self, terms: Iterable[tuple[int, Form]], constant: int = 0, error: int = 0) -> Form:
        terms = [(f, a) for f, a in terms if a.size]
        if not terms:
            return self.form(constant, (), error)
        whole = sum(abs(f) for f, _ in terms)
        require(whole < 1 << 53, "an overflow")
        dropped = max(0, whole.bit_length() - 26)
        bits, terms = BITS - dropped, [(near(f, dropped), a) for f, a in terms]
        g = [1 << bits >> 1] * max(len(a.g) for _, a in terms)
        for f, a in terms:
            g[:len(a.g)] = [old + f * weight for old, weight in zip(g, a.g)]
        error += ceiling(sum(abs(f) * a.e + a.size for f, a in terms), 1 << bits) + len(g) // 2 + 1
        return self.form(constant + near(sum(f * a.c for f, a in terms), bits), [x >> bits for x in g], error)

    def multiply(self, a: Form, b: Form) -> Form:
        if not a.size or not b.size:
            return ZERO
        squares = [x * y for x, y in zip(a.g[:self.own], b.g)]
        return self.combine([(b.c, a), (a.c, b)], (sum(squares) - 2 * a.c * b.c) // (2 * ONE),
                            ceiling(2 * a.radius * b.radius - sizes(squares), 2 * ONE) + 1)

    def surround(self, states: list[Form], shape: list[list[int]], radius: int) -> list[Form]:
        n, first = len(states), self.count
        self.count += n
        self.round = range(first, self.count)
        return [self.form(a.c, [*a.g, *[0] * (first - len(a.g)), *(t * radius // ONE for t in row)],
                          a.e + n * (2 + radius // ONE)) for a, row in zip(states, shape)]

    def thin(self, states: list[Form], most: int, kept: int) -> list[Form]:
        """What follows a run: the weakest symbols join the errors if there are too many, and the errors are named."""
        first = max(self.own, self.round.stop)
        if self.count - first > most:
            def loss(symbol: int) -> int:
                weights = [abs(a.weight(symbol)) for a in states]
                return sum(weights) - max(weights)

            ranked = sorted(range(first, self.count), key=loss, reverse=True)
            staying = [*range(first), *sorted(ranked[:kept])]
            states = [self.form(a.c, [a.weight(j) for j in staying], a.e + sum(abs(a.weight(j)) for j in ranked[kept:]))
                      for a in states]
            self.count = len(staying)
        return [self.named(a) for a in states]
