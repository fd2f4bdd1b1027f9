"""All the runs from a set of states, step by step."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from ..interval import Interval
from ..loop import Loop
from .forms import ONE, SYMBOLS, Form, TooWide, affine, either, narrowed, sealed, show, thinned
from .lines import Lines, Switch

Piece = dict[int, Form]  # the states, and the places of the constants in their ranges

MOST_PIECES = 24
MOST_SYMBOLS = 160
MOST_TUBES = 6
SHORTEST_SUBSTEP = Fraction(1, 2**14)


@dataclass(frozen=True)
class Watch:
    """An output must lie in `range` from `start` to `end`, in steps."""
    output: int
    range: Interval
    start: Fraction
    end: Fraction | float
    has_end: bool = True

    def holds_at(self, time: Fraction) -> bool:
        return self.start <= time and (time <= self.end if self.has_end else time < self.end)


class Runs:
    """`lines_of` makes the lines from the known forms and the switches' sides."""

    def __init__(self, loop: Loop, tick: Fraction, start: Piece, halvings: int, watches: list[Watch],
                 lines_of: Callable[[Piece, dict[int, int] | None], Lines]) -> None:
        self.loop, self.tick, self.halvings, self.watches, self.lines_of = loop, tick, halvings, watches, lines_of
        self.pieces, self.time = [start], Fraction(0)
        self.flowing = list(range(loop.n)) if loop.continuous else loop.plant

    def watch(self, known: Piece, watches: list[Watch]) -> None:
        lines = Lines(self.loop, known)
        for watch in watches:
            show(lines.of(self.loop.outputs[watch.output]).range in watch.range, "a bound may be broken")

    def look(self) -> None:
        for piece in self.pieces:
            self.watch(piece, [watch for watch in self.watches if watch.holds_at(self.time)])

    def go(self, steps: int) -> None:
        for _ in range(steps):
            self.look()
            self.pieces = [thinned(moved, MOST_SYMBOLS) for piece in self.pieces for moved in self.sample(piece, {})]
            while len(self.pieces) > MOST_PIECES:
                self.join_nearest()
            self.time += 1

    def join_nearest(self) -> None:
        first, *others = self.pieces
        nearest = min(others, key=lambda piece: sum(abs(piece[i].centre - form.centre) for i, form in first.items()))
        self.pieces = [piece for piece in others if piece is not nearest]
        self.pieces.append({i: either(form, nearest[i]) for i, form in first.items()})

    def sample(self, piece: Piece, sides: dict[int, int]) -> list[Piece]:
        lines = self.lines_of(piece, sides)
        try:
            following = {i: lines.of(step) for i, step in enumerate(self.loop.next) if i not in self.flowing}
            known = piece | {i: lines.value(i) for i in sorted(self.loop.of_kind("held"))}
        except Switch as switch:
            return [moved for value, side in switch.sides.items()
                    for moved in self.sample(narrowed(piece, switch.v, side), {**sides, switch.line: value})]
        length = Fraction(1, 2**self.halvings)
        for k in range(2**self.halvings if self.flowing else 0):
            known = self.substep(known, self.time + k * length, length)
        return [{i: known[i] for i in piece} | following]

    def substep(self, known: Piece, time: Fraction, length: Fraction) -> Piece:
        self.watch(known, [watch for watch in self.watches if watch.holds_at(time)])
        try:
            return thinned(known | self.flow(known, time, length), MOST_SYMBOLS)
        except TooWide:
            if length <= SHORTEST_SUBSTEP:
                raise
        return self.substep(self.substep(known, time, length / 2), time + length / 2, length / 2)

    def rates(self, known: Piece, length: Fraction) -> Piece:
        """Each derivative, times the length of the substep."""
        lines = self.lines_of(known, None)
        return {i: affine([(length * self.tick, lines.of(self.loop.next[i]))]) for i in self.flowing}

    def flow(self, known: Piece, time: Fraction, length: Fraction) -> Piece:
        """The states after a substep.

        With m for a guess of the move, and tau running from -1 to 1, suppose that x = x(0) + m (1 + tau)/2 within a
        box. If the derivatives on that tube differ from m by less than the box, no run can leave it. The move is then
        their mean, to which a symbol that is odd in tau adds nothing.
        """
        steady = next(SYMBOLS)
        guess = {i: sealed(rate.centre, {s: w for s, w in rate.weights.items() if s < steady}, 0)
                 for i, rate in self.rates(known, length).items()}
        tau, odd = next(SYMBOLS), {i: next(SYMBOLS) for i in guess}
        along = {i: sealed(0, {tau: move.centre, odd[i]: move.radius}, 0) for i, move in guess.items()}
        box = dict.fromkeys(guess, Fraction(0))
        for _ in range(MOST_TUBES):
            tube = known | {i: affine([(1, known[i]), (Fraction(1, 2), guess[i]), (Fraction(1, 2), along[i])],
                                      Interval(-box[i], box[i])) for i in guess}
            rates = self.rates(tube, length)
            needed = {i: affine([(1, rates[i]), (-1, guess[i])]).range.size() for i in guess}
            if all(needed[i] < box[i] for i in guess):
                break
            box = {i: max(box[i], needed[i] * 5 / 4 + Fraction(1 << 64, ONE)) for i in guess}
        else:
            show(False, "no tube holds the runs of a substep")
        self.watch(tube, [watch for watch in self.watches if watch.start < time + length and time < watch.end])
        dropped = {tau, *odd.values()}
        means = {i: sealed(rate.centre, {s: w for s, w in rate.weights.items() if s not in dropped}, rate.error, rate.range)
                 for i, rate in rates.items()}
        return {i: affine([(1, known[i]), (1, means[i])]) for i in guess}
