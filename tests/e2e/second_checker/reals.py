"""Irrational values: the roundings of a model, and the enclosures of a proof."""

import math
from decimal import ROUND_HALF_UP, Context, Decimal, localcontext
from fractions import Fraction
from functools import cache

PI = Fraction("3.1415926535897932")
ERROR = Fraction(1, 10**80)  # far above the error of `function`, which works with 100 digits


def decimal(x):
    return Decimal(x.numerator) / x.denominator


def exponential(matrix):
    """Taylor's series of the matrix halved to a norm below 1/16, then squared back."""
    halvings = math.ceil(max(sum(map(abs, row)) for row in matrix)).bit_length() + 4

    def product(a, b):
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
def function(kind, x):
    """sin, cos or tanh of a rational, to within ERROR."""
    if kind == "tanh":
        return (1 if x > 0 else -1) * (2 / (1 + exponential([[-2 * min(abs(x), 200)]])[0][0]) - 1) if x else Fraction(0)
    (cos, sin), _ = exponential([[0, x], [-x, 0]])
    return sin if kind == "sin" else cos


def significant(x):
    return Fraction(Context(prec=17, rounding=ROUND_HALF_UP).divide(x.numerator, x.denominator))


def rounded_exponential(matrix):
    return [[significant(x) if abs(x) * 10**60 >= 1 else Fraction(0) for x in row] for row in exponential(matrix)]


def rounded(kind, x):
    if kind == "exp":
        return rounded_exponential([[x]])[0][0]
    if kind == "tan":
        return significant(function("sin", x) / function("cos", x))
    if kind == "sqrt":
        with localcontext(prec=100):
            return significant(Fraction(decimal(x).sqrt()))
    value = function(kind, x) * 10**15
    return Fraction((1 if value > 0 else -1) * math.floor(abs(value) + Fraction(1, 2)), 10**15)


def encloses(f, offset, kind, a, b, low, high):
    """Whether an enclosure of w = f(offset + v) - f(offset) is shown on the range. None is an unbounded end."""
    rest = function(f, offset)

    def ratio(v):
        if v:
            return (function(f, offset + v) - rest) / v, 2 * ERROR / abs(v)
        return {"sin": function("cos", offset), "cos": -function("sin", offset), "tanh": 1 - rest**2}[f], 3 * ERROR

    def nonnegative(value, evident):
        """value(v) is (value, error), and curves by 1 at most; evident(p, q) needs no evaluation."""
        def holds(p, q, depth):
            if evident(p, q):
                return True
            if depth == 60:
                return False
            if p is None or q is None:
                middle = 0 if p is q else q - max(1, abs(q)) if p is None else p + max(1, abs(p))
            else:
                least = min(middle - error for middle, error in (value(p), value(q)))
                if least < 0 or least >= (q - p) ** 2 / 8:
                    return least >= 0
                middle = (p + q) / 2
            return holds(p, Fraction(middle), depth + 1) and holds(Fraction(middle), q, depth + 1)
        return holds(low, high, 0)

    def size(p, q):
        distance = p if p is not None and p > 0 else -q if q is not None and q < 0 else 0
        return min(1, 2 / distance) if distance else 1

    if None not in (low, high) and low > high:
        return True
    if kind == "sector":
        return (nonnegative(lambda v: (ratio(v)[0] - a, ratio(v)[1]),
                            lambda p, q: a <= (0 if f == "tanh" else -size(p, q)))
                and nonnegative(lambda v: (b - ratio(v)[0], ratio(v)[1]), lambda p, q: b >= size(p, q)))
    sign = 1 if kind == "above" else -1

    def by_size(p, q):
        """Uses |w + f(offset)| <= 1 at the end of the range where the line is worst."""
        end = 0 if a == 0 else q if sign * a > 0 else p
        return end is not None and -1 - sign * (rest + a * end + b) >= (ERROR if offset else 0)

    return nonnegative(lambda v: (sign * (function(f, offset + v) - rest - a * v - b), 2 * ERROR), by_size)
