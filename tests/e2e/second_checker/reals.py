"""Irrational values: the roundings of a model, and the enclosures of a proof."""

import math
from collections.abc import Callable, Sequence
from decimal import ROUND_HALF_UP, Context, Decimal, localcontext
from fractions import Fraction
from functools import cache

from .algebra import Numbers, Rational

End = Fraction | None  # of a range; None if it is unbounded
Estimate = tuple[Fraction, Fraction]  # a value, and a bound on its error

ONE = Fraction(1)
PI = Fraction("3.1415926535897932")
ERROR = Fraction(1, 10**80)  # far above the error of `function`, which works with 100 digits


def decimal(x: Fraction) -> Decimal:
    return Decimal(x.numerator) / x.denominator


def exponential(matrix: Sequence[Sequence[Rational]]) -> Numbers:
    """Taylor's series of the matrix halved to a norm below 1/16, then squared back."""
    halvings = math.ceil(max(sum(abs(Fraction(entry)) for entry in row) for row in matrix)).bit_length() + 4

    def product(a: list[list[Decimal]], b: list[list[Decimal]]) -> list[list[Decimal]]:
        return [[sum(x * y for x, y in zip(row, column)) for column in zip(*b)] for row in a]

    with localcontext(prec=100 + halvings):
        small = [[decimal(Fraction(entry, 2**halvings)) for entry in row] for row in matrix]
        result = small
        for k in range(50 + halvings, 0, -1):
            result = [[entry / k + (i == j) for j, entry in enumerate(row)]
                      for i, row in enumerate(product(small, result))]
        for _ in range(halvings):
            result = product(result, result)
    return [[Fraction(entry) for entry in row] for row in result]


@cache
def function(kind: str, x: Fraction) -> Fraction:
    """sin, cos or tanh of a rational, to within ERROR."""
    if kind == "tanh":
        decay = exponential([[-2 * min(abs(x), Fraction(200))]])[0][0]
        return (1 if x > 0 else -1) * (2 / (1 + decay) - 1) if x else Fraction(0)
    (cos, sin), _ = exponential([[0, x], [-x, 0]])
    return sin if kind == "sin" else cos


def significant(x: Fraction) -> Fraction:
    return Fraction(Context(prec=17, rounding=ROUND_HALF_UP).divide(x.numerator, x.denominator))


def rounded_exponential(matrix: Sequence[Sequence[Rational]]) -> Numbers:
    return [[significant(x) if abs(x) * 10**60 >= 1 else Fraction(0) for x in row] for row in exponential(matrix)]


def rounded(kind: str, x: Fraction) -> Fraction:
    if kind == "exp":
        return rounded_exponential([[x]])[0][0]
    if kind == "tan":
        return significant(function("sin", x) / function("cos", x))
    if kind == "sqrt":
        with localcontext(prec=100):
            return significant(Fraction(decimal(x).sqrt()))
    value = function(kind, x) * 10**15
    return Fraction((1 if value > 0 else -1) * math.floor(abs(value) + Fraction(1, 2)), 10**15)


def encloses(f: str, offset: Fraction, kind: str, a: Fraction, b: Fraction, low: End, high: End) -> bool:
    """Whether an enclosure of w = f(offset + v) - f(offset) is shown on the range."""
    rest = function(f, offset)

    def ratio(v: Fraction) -> Estimate:
        if v:
            return (function(f, offset + v) - rest) / v, 2 * ERROR / abs(v)
        return {"sin": function("cos", offset), "cos": -function("sin", offset), "tanh": 1 - rest**2}[f], 3 * ERROR

    def nonnegative(value: Callable[[Fraction], Estimate], evident: Callable[[End, End], bool]) -> bool:
        """value(v) curves by 1 at most; evident(p, q) needs no evaluation."""
        def holds(p: End, q: End, depth: int) -> bool:
            if evident(p, q):
                return True
            if depth == 60:
                return False
            if p is None:
                middle = Fraction(0) if q is None else q - max(ONE, abs(q))
            elif q is None:
                middle = p + max(ONE, abs(p))
            else:
                least = min(middle - error for middle, error in (value(p), value(q)))
                if least < 0 or least >= (q - p) ** 2 / 8:
                    return least >= 0
                middle = (p + q) / 2
            return holds(p, middle, depth + 1) and holds(middle, q, depth + 1)
        return holds(low, high, 0)

    def size(p: End, q: End) -> Fraction:
        distance = p if p is not None and p > 0 else -q if q is not None and q < 0 else None
        return min(ONE, 2 / distance) if distance else ONE

    if low is not None and high is not None and low > high:
        return True
    if kind == "sector":
        return (nonnegative(lambda v: (ratio(v)[0] - a, ratio(v)[1]),
                            lambda p, q: a <= (0 if f == "tanh" else -size(p, q)))
                and nonnegative(lambda v: (b - ratio(v)[0], ratio(v)[1]), lambda p, q: b >= size(p, q)))
    sign = 1 if kind == "above" else -1

    def by_size(p: End, q: End) -> bool:
        """Uses |w + f(offset)| <= 1 at the end of the range where the line is worst."""
        end = 0 if a == 0 else q if sign * a > 0 else p
        return end is not None and -1 - sign * (rest + a * end + b) >= (ERROR if offset else 0)

    return nonnegative(lambda v: (sign * (function(f, offset + v) - rest - a * v - b), 2 * ERROR), by_size)
