"""Polynomials and matrices over the rationals."""

import math
from fractions import Fraction


class Invalid(Exception):
    """The certificate does not prove its claim."""


def require(condition, reason):
    if not condition:
        raise Invalid(reason)


class Poly:
    """`terms` maps a monomial, which is a sorted tuple of variable numbers, to a coefficient that is not 0."""

    def __init__(self, pairs=()):
        sums = {}
        for monomial, coefficient in pairs:
            sums[monomial] = sums[monomial] + coefficient if monomial in sums else coefficient
        self.terms = {monomial: coefficient for monomial, coefficient in sums.items() if coefficient}

    @staticmethod
    def of(value):
        return value if isinstance(value, Poly) else Poly([((), Fraction(value))])

    @staticmethod
    def variable(index):
        return Poly([((index,), Fraction(1))])

    def __iter__(self):
        return iter(self.terms.items())

    def __eq__(self, other):
        return self.terms == Poly.of(other).terms

    def __add__(self, other):
        return Poly([*self, *Poly.of(other)])

    def __sub__(self, other):
        return self + -other

    def __rsub__(self, other):
        return -self + other

    def __neg__(self):
        return Poly((monomial, -coefficient) for monomial, coefficient in self)

    def __mul__(self, other):
        return Poly((tuple(sorted(m + k)), a * b) for k, b in Poly.of(other) for m, a in self)

    __radd__, __rmul__ = __add__, __mul__

    def coefficient(self, *monomial):
        return self.terms.get(monomial, Fraction(0))

    def variables(self):
        return {index for monomial in self.terms for index in monomial}

    def number(self):
        require(not self.variables(), "a number is needed")
        return self.coefficient()

    def substitute(self, values):
        """Replaces, all at once, each variable that is a key of `values`."""
        return total(math.prod((values[i] for i in m if i in values),
                               start=Poly([(tuple(i for i in m if i not in values), c)])) for m, c in self)

    def at(self, point):
        return sum(c * math.prod(point[i] for i in m) for m, c in self)


def total(values):
    return Poly(pair for value in values for pair in Poly.of(value))


def dot(row, vector):
    require(len(row) == len(vector), "sizes differ")
    return total(a * b for a, b in zip(row, vector))


def apply(matrix, vector):
    return [dot(row, vector) for row in matrix]


def inverse(matrix):
    n = len(matrix)
    rows = [[*row, *(Fraction(i == j) for j in range(n))] for i, row in enumerate(matrix)]
    for k in range(n):
        pivot = next((i for i in range(k, n) if rows[i][k]), None)
        require(pivot is not None, "a singular matrix")
        rows[k], rows[pivot] = rows[pivot], rows[k]
        unit = [entry / rows[k][k] for entry in rows[k]]
        rows = [unit if i == k else [a - row[k] * b for a, b in zip(row, unit)] for i, row in enumerate(rows)]
    return [row[n:] for row in rows]


def semidefinite(matrix):
    """Decides it for a symmetric matrix, by elimination."""
    while matrix:
        (pivot, *first), *others = matrix
        if pivot < 0 or (pivot == 0 and any(first)):
            return False
        if pivot == 0:
            matrix = [row[1:] for row in others]
        else:
            ratios = [entry / pivot for entry in first]
            matrix = [[a - row[0] * b for a, b in zip(row[1:], ratios)] for row in others]
    return True
