"""A home: the ball |S (x - c(p))| <= r, and the proof that it is never left."""

import itertools
from collections.abc import Iterator
from fractions import Fraction

from ..algebra import Numbers, inverse, require, semidefinite
from ..interval import Interval
from ..syntax import Json, items, members, number, square, whole
from .cell import Cell
from .forms import LIMIT, ONE, ZERO, Form, ceiling, factor, norm
from .lines import Function, Product

SLOWEST = 1 - Fraction(1, 1 << 22)


def factors(matrix: Numbers, limit: int) -> list[list[int]]:
    rows = [[factor(entry) for entry in row] for row in matrix]
    require(all(abs(entry) < limit for row in rows for entry in row), "an overflow")
    return rows


def bounded_by(diagonal: list[Fraction], rows: list[list[int]]) -> bool:
    """Whether diag(diagonal) - M' M is positive semidefinite."""
    columns = list(zip(*rows))
    return semidefinite([[entry * (i == j) - Fraction(sum(x * y for x, y in zip(columns[i], other)), ONE * ONE)
                          for j, other in enumerate(columns)] for i, entry in enumerate(diagonal)])


class Home:
    def __init__(self, value: Json, n: int, constants: int) -> None:
        members(value, "norm centre radius rate corners lead", "chains")
        s, radius, rate = square(value["norm"], n), number(value["radius"]), number(value["rate"])
        centre = [[number(entry) for entry in items(row, 1 + constants)] for row in items(value["centre"], n)]
        self.s, self.t, self.c = factors(s, 1 << 51), factors(inverse(s), LIMIT), factors(centre, 1 << 51)
        self.ball = s, centre, radius
        self.is_centred = not any(map(any, centre))
        require(0 < radius < 32 and 0 < rate <= SLOWEST and (radius * ONE).denominator == (rate * ONE).denominator == 1,
                "a bad radius or rate")
        self.radius, self.rate = factor(radius), factor(rate)
        self.corners, self.lead = whole(value["corners"], 0, 10), whole(value["lead"])
        self.off_centre = 0  # how far from it the equilibrium can be, which `check` finds

    def rows(self, cell: Cell, forms: list[Form]) -> list[Form]:
        return [cell.symbols.combine(zip(row, forms)) for row in self.s]

    def centre(self, cell: Cell) -> list[Form]:
        return [cell.symbols.combine(zip(slopes, cell.constants), constant, 1) for constant, *slopes in self.c]

    def surround(self, cell: Cell, states: list[Form], radius: int) -> list[Form]:
        return cell.symbols.surround(states, self.t, radius)

    def distance(self, cell: Cell) -> int:
        offsets = [cell.symbols.combine([(ONE, x), *((-slope, p) for slope, p in zip(slopes, cell.constants))],
                                        -constant, 1)
                   for x, (constant, *slopes) in zip(cell.states, self.c)]
        return norm(row.size for row in self.rows(cell, offsets))

    def contracted(self, distance: int, steps: int) -> int:
        """At least distance * rate^steps."""
        power = self.rate
        for bit in reversed(f"{steps:b}"):
            distance = ceiling(distance * power, ONE) if bit == "1" else distance
            power = ceiling(power * power, ONE)
        return distance

    def columns(self, cell: Cell, u: list[Form], w: list[Form]) -> Iterator[list[Form]]:
        """Those of M, from the lines on the ball and at its centre."""
        symbols, program = cell.symbols, cell.program
        slopes = {index: symbols.spanning(line.slopes(u[line.a].range, w[line.a].range))
                  for index, line in program.lines.items() if isinstance(line, Function)}
        for column in zip(*self.t):
            change = [symbols.form(entry, (), 1) for entry in column] + [ZERO] * len(cell.constants)
            for index, line in program.lines.items():
                if isinstance(line, Function):
                    change.append(symbols.multiply(slopes[index], change[line.a]))
                elif isinstance(line, Product):
                    change.append(symbols.combine([(ONE, symbols.multiply(u[line.a], change[line.b])),
                                                   (ONE, symbols.multiply(w[line.b], change[line.a]))]))
                else:
                    change.append(symbols.combine((f, change[a]) for f, a in line.terms))
            yield self.rows(cell, program.results_in(change))

    def check(self, cell: Cell, outcome: str) -> list[Interval]:
        """The cell has the home's constants. Returns a range per state that holds the equilibrium, if there is one."""
        centre = self.centre(cell)
        at_centre = cell.lines(centre)
        u = cell.lines(self.surround(cell, centre, self.radius))
        m = list(self.columns(cell, u, u if outcome == "settle" else at_centre))
        b = self.rows(cell, [cell.symbols.combine([(ONE, new), (-ONE, old)])
                             for old, new in zip(centre, cell.program.results_in(at_centre))])
        self.check_corners(cell, m, b if outcome == "bounded" else [])
        if outcome == "bounded":
            return []
        require(self.lead == 0 and (outcome == "settle" or self.is_centred), "a home with a wrong lead or centre")
        if outcome == "rest":
            return [Interval.of(0)] * len(centre)
        self.off_centre = ONE * norm(row.size for row in b) // (ONE - self.rate) + 1
        require(self.off_centre < self.radius, "the equilibrium is too far from the centre")
        return [state.range for state in self.surround(cell, centre, self.off_centre)]

    def check_corners(self, cell: Cell, m: list[list[Form]], b: list[Form]) -> None:
        entries = [entry for column in m for entry in column]
        scores = {j: sum(abs(a.weight(j)) for a in entries) + sum(ONE * abs(a.weight(j)) // self.radius for a in b)
                  for j in range(cell.symbols.count) if j not in cell.symbols.round}
        chosen = sorted((j for j in scores if scores[j]), key=lambda j: -scores[j])[:self.corners]

        def doubt(forms: list[Form]) -> Fraction:
            return Fraction(norm(a.radius - sum(abs(a.weight(j)) for j in chosen) for a in forms), ONE)

        rate, r = Fraction(self.rate, ONE), Fraction(self.radius, ONE)
        t = (SLOWEST - doubt(b) / r if b else rate) - doubt(entries)
        diagonal = [rate] * len(m) + [r * r * (t * t - rate)] if b else [t * t] * len(m)
        for signs in itertools.product((-1, 1), repeat=len(chosen)):
            corner = [[a.c + sum(sign * a.weight(j) for sign, j in zip(signs, chosen)) for a in row]
                      for row in zip(*m, *[b] * bool(b))]
            require(t > 0 and bounded_by(diagonal, corner), "a home may be left")
