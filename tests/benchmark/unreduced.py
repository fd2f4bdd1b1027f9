"""The paper's first program with no reduction, in SDPA format: the baseline that roacert's own is held against.

Its variables are the five normalised states and the two ReLUs of the paper at both steps. The next state and the
saturated command are linear in those, and are substituted. Each ReLU's equality gets a free multiplier, nothing is
removed at the origin, and the symmetry is not used. It shares no code with roacert.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable

import numpy as np

VARIABLES = 9
ALPHA = 300

Monomial = tuple[int, ...]


class Poly(dict[Monomial, float]):
    """From a sorted tuple of variables to a coefficient."""

    def __add__(self, other: Poly | float) -> Poly:
        total = Poly(self)
        for monomial, value in lift(other).items():
            total[monomial] = total.get(monomial, 0) + value
        return total

    def __sub__(self, other: Poly | float) -> Poly:
        return self + lift(other) * -1

    def __mul__(self, other: Poly | float) -> Poly:
        product = Poly()
        for (m, c), (n, d) in itertools.product(self.items(), lift(other).items()):
            key = tuple(sorted(m + n))
            product[key] = product.get(key, 0) + c * d
        return product


def lift(value: Poly | float) -> Poly:
    return value if isinstance(value, Poly) else Poly({(): float(value)})


def monomials(count: int, degree: int) -> list[Monomial]:
    return [m for d in range(degree + 1) for m in itertools.combinations_with_replacement(range(count), d)]


def nominal_loop() -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """A, B and K of x+ = A x + B sat(K x) in normalised coordinates, and the limit."""
    inertia, lag, moment, damping, gain, corner, step, limit = 0.025, 0.05, -8.4, 3.92, 20, 25, 0.01, 2 * math.pi / 9
    a = np.eye(5) + step * np.array([[0, 1, 0, 0, 0],
                                     [-damping / inertia / lag, -damping / inertia - 1 / lag, 0, 0, 0],
                                     [corner, 0, -corner, 0, 0],
                                     [0, 0, 0, -1 / lag, 0],
                                     [0, 0, 0, corner * moment, -corner]])
    b = step * np.array([0, moment / inertia / lag, 0, 1 / lag, 0])
    k = np.array([-inertia * (gain + corner), 0, inertia * corner, 0, 1]) / moment
    scale = np.array([3, 730, 3, 0.1 * math.pi, moment * limit])
    return a * scale / scale[:, None], b / scale, k * scale, limit


def write(path: str) -> None:
    a, b, k, limit = nominal_loop()
    closed = a + np.outer(b, k)
    p = np.linalg.solve(np.eye(25) - np.kron(closed.T, closed.T), np.eye(5).ravel()).reshape(5, 5)
    v = [Poly({(i,): 1.0}) for i in range(VARIABLES)]

    def dot(row: np.ndarray, values: list[Poly]) -> Poly:
        return sum((x * c for c, x in zip(row, values) if c != 0), Poly())

    following = [dot(a[i], v) + (v[5] - v[6] - limit) * b[i] for i in range(5)] + v[7:]
    inequalities, equalities = [], []
    for values in (v, following):
        for relu, argument in ((values[5], dot(k, values) + limit), (values[6], dot(k, values) - limit)):
            inequalities += [relu, relu - argument]
            equalities.append(relu * (relu - argument))
    region = lift(1) - sum((dot(p[i], v) * v[i] for i in range(5)), Poly()) * (1 / ALPHA)
    images: dict[Monomial, Poly] = {(): lift(1)}
    for m in monomials(7, 4)[1:]:
        images[m] = images[m[:-1]] * following[m[-1]]

    def fall(poly: Poly) -> Poly:
        return sum((images[m] * -c for m, c in poly.items()), poly)

    rows = {m: i + 1 for i, m in enumerate(monomials(VARIABLES, 4))}
    sizes, scalars = [0], itertools.count(1)
    lines: list[str] = []

    def enter(block: int, i: int, j: int, poly: Poly) -> None:
        lines.extend(f"{rows[m]} {block} {i} {j} {float(c)!r}" for m, c in poly.items() if abs(c) > 1e-14)

    def add_sum(factor: Poly, basis: list[Monomial], image: Callable[[Poly], Poly] = lambda poly: poly * -1) -> None:
        if len(basis) == 1:
            position = next(scalars)
            return enter(1, position, position, image(factor))
        sizes.append(len(basis))
        for i, j in itertools.combinations_with_replacement(range(len(basis)), 2):
            enter(len(sizes), i + 1, j + 1, image(factor * Poly({tuple(sorted(basis[i] + basis[j])): 1.0})))

    def products(facts: list[Poly]) -> list[Poly]:
        return facts + [f * g for f, g in itertools.combinations(facts, 2)]

    add_sum(lift(1), monomials(7, 2), fall)
    for product in products(inequalities[:4]):
        add_sum(product, monomials(7, 1), fall)
    add_sum(lift(1), monomials(VARIABLES, 2))
    add_sum(lift(1), monomials(5, 1)[1:])  # the weight of |x|^2, beyond the identity
    for product in products(inequalities + [region]):
        add_sum(product, monomials(VARIABLES, (4 - max(map(len, product))) // 2))
    for equality, m, sign in itertools.product(equalities, monomials(VARIABLES, 2), (1, -1)):
        add_sum(equality * Poly({m: sign}), [()])
    sizes[0] = 1 - next(scalars)
    squares = {(i, i) for i in range(5)}
    with open(path, "w") as file:
        print(len(rows), len(sizes), " ".join(map(str, sizes)), sep="\n", file=file)
        print(*(int(m in squares) for m in rows), file=file)
        print(f"0 1 1 1 {-1e-9}", *lines, sep="\n", file=file)
