"""The statement of a transit, and its obligations."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from ..algebra import Poly, apply, require
from ..envelope import Envelope
from ..interval import Interval, hull
from ..level_set import LevelSet
from ..loop import Loop
from ..syntax import Json, flag, interval, items, members, number, string, whole
from .differences import Differences, moving_variables
from .forms import TooWide, show, spanning
from .home import Home
from .lines import UNIT, Lines, Ranges, place_of
from .origin import Origin, changes, read_by
from .runs import Piece, Runs, Watch
from .tree import Box, Leaf, halves, read_box, read_tree

# How often a cell is halved further, and how often the substeps of a differential equation are beyond its effort.
MOST_CUTS = 9
MOST_HALVINGS = 5
FREE_HALVINGS = 4  # before the first cut; each cut then allows one more


def time_of(value: Json) -> Fraction | float:
    require(value is None or number(value) >= 0, "a time before the start")
    return math.inf if value is None else number(value)


class Transit:
    def __init__(self, value: Json, loop: Loop, claims_rest: bool, level: LevelSet | None, used: Counter[str]) -> None:
        members(value, "envelope equilibrium bounds horizon tick efforts root homes tree")
        self.loop, self.claims_rest, self.level, self.used = loop, claims_rest, level, used
        n, self.tick = loop.n, number(value["tick"])
        require(self.tick > 0 and (loop.continuous or self.tick == 1), "a bad tick")
        self.horizon = time_of(value["horizon"]) / self.tick
        self.equilibrium = None if value["equilibrium"] is None else list(map(interval, items(value["equilibrium"], n)))
        self.bounds = [self.read_bound(bound) for bound in items(value["bounds"])]
        self.halvings = [self.read_effort(effort) for effort in items(value["efforts"])]
        self.steady = [i for i, signal in loop.numbered() if signal.constant and signal.reciprocal_of is None]
        self.constants = [i for i in self.steady if not loop.signal(i).remainder]
        self.root = read_box(value["root"], n + len(self.constants))
        self.leaves, self.places = read_tree(string(value["tree"]), self.root, n)
        self.homes = [Home(home, loop, self.constants) for home in items(value["homes"], len(self.places))]
        self.flowing = list(range(n)) if loop.continuous else loop.plant
        self.check_statement(Envelope(value["envelope"], n))

    def read_bound(self, value: Json) -> Watch:
        members(value, "output after until range")
        return Watch(whole(value["output"], 0, len(self.loop.outputs) - 1), interval(value["range"]),
                     Fraction(time_of(value["after"])) / self.tick, time_of(value["until"]) / self.tick)

    @staticmethod
    def read_effort(value: Json) -> int:
        """An effort is advice. Only its number of halvings is of use here."""
        members(value, "symbols squares pieces halvings")
        whole(value["symbols"], 1, 1000), whole(value["pieces"], 1, 64), flag(value, "squares")
        return whole(value["halvings"], 0, 16)

    def check_statement(self, envelope: Envelope) -> None:
        loop, finite = self.loop, self.horizon < math.inf
        wanted = [*envelope.sides, *(loop.signal(i).range for i in self.constants)]
        require(all(side in root for side, root in zip(wanted, self.root)), "the root is too small")
        require(not any(leaf.ending == "open" and envelope.overlaps(leaf.box[:loop.n]) for leaf in self.leaves),
                "an open cell overlaps the envelope")
        require(not (finite and self.equilibrium), "convergence beside a horizon")
        require(all(bound.end <= self.horizon for bound in self.bounds), "a bound reaches past the horizon")
        if self.level:
            require(self.claims_rest and (finite or self.equilibrium), "a level set, and cells that need not converge")
            require(all(0 in side for side in self.equilibrium or []), "the equilibrium is outside its box")
        for leaf in self.leaves:
            require({"home": leaf.home is not None, "set": self.level, "horizon": finite, "open": True}[leaf.ending],
                    "a cell's ending does not exist")
        between_samples = read_by(loop, [loop.next[i] for i in self.flowing], through_held=False)
        steady = set(range(loop.n + len(loop.signals))) - moving_variables(loop)
        require(not any(i not in steady or changes(loop, read_by(loop, [Poly.variable(i)]))
                        for i in between_samples & loop.of_kind("test", "floor")),
                "a differential equation holds a switch")

    def constant_forms(self, sides: Box) -> Piece:
        return {i: spanning(UNIT) for i in self.steady} | {
            i: place_of(self.loop.signal(i), spanning(side)) for i, side in zip(self.constants, sides, strict=True)}

    def runs(self, start: Piece, halvings: int, watches: list[Watch], ranges: Ranges | None = None) -> Runs:
        return Runs(self.loop, self.tick, start, halvings, watches,
                    lambda known, sides: Lines(self.loop, known, sides, ranges))

    def refined(self, attempt: Callable[[Box, int], None], box: Box, effort: int) -> None:
        """Makes the attempt on the box, or failing that on its parts and with shorter substeps."""
        cut = [k for k, side in enumerate(box) if side.width()]

        def descend(part: Box, halvings: int, depth: int) -> None:
            try:
                attempt(part, halvings)
            except TooWide:
                may_halve = self.flowing and halvings < min(self.halvings[effort], MOST_HALVINGS) + MOST_HALVINGS
                if may_halve and (halvings < FREE_HALVINGS + depth or not cut):
                    return descend(part, halvings + 1, depth)
                if depth == MOST_CUTS or not cut:
                    raise
                axis = cut[depth % len(cut)]
                for half in halves(part, axis, part[axis].middle()):
                    descend(half, halvings, depth + 1)
        require(effort < len(self.halvings), "an effort that is not listed")
        descend(box, 0, 0)

    def check(self) -> None:
        for k, home in enumerate(self.homes):
            self.check_home(home, self.places[k][self.loop.n:], [leaf for leaf in self.leaves if leaf.home == k])
        for leaf in self.leaves:
            if leaf.ending != "open":
                self.refined(lambda box, halvings: self.follow(leaf, box, halvings), leaf.box, leaf.effort)
                self.used[f"ends at {leaf.ending}"] += 1
        self.used.update(signal.kind for signal in self.loop.signals)
        self.used.update(["plant"] * bool(self.loop.plant) + ["continuous"] * self.loop.continuous)

    def follow(self, leaf: Leaf, box: Box, halvings: int) -> None:
        n = self.loop.n
        start = dict(enumerate(map(spanning, box[:n]))) | self.constant_forms(box[n:])
        runs = self.runs(start, halvings, self.bounds)
        runs.go(math.ceil(self.horizon) if leaf.ending == "horizon" else leaf.steps)
        if leaf.ending == "horizon":
            runs.look()
        elif leaf.ending == "set":
            require(all(bound.end < leaf.steps for bound in self.bounds), "a level set shows no bound")
            show(all(map(self.in_level_set, runs.pieces)), "a cell does not reach the level set")
        else:
            home = self.homes[leaf.home or 0]
            show(all(map(home.holds, runs.pieces)), "a cell does not reach its home")
            runs.go(home.lead * leaf.stays)

    def in_level_set(self, piece: Piece) -> bool:
        level, n = self.level, self.loop.n
        assert level
        meanings = apply(level.to_z, level.z) + [Poly.variable(i) * (1 / scale) for i, scale in enumerate(level.scales, n)]
        lines = Lines(level.loop, {i: piece[i] for i in range(n)})
        scaled = Lines(level.loop, {i: lines.of(meanings[i]) for i in level.v.variables()})
        return level.gamma is None or scaled.of(level.v).range.high <= level.gamma

    def check_home(self, home: Home, constants: Box, leaves: list[Leaf]) -> None:
        """A bound that lasts until a cell is left to its home must hold on every return of the home's cells."""
        lasting = {(bound, home.lead * leaf.stays) for leaf in leaves for bound in self.bounds
                   if leaf.ending == "home" and bound.end >= leaf.steps + home.lead * leaf.stays}
        rests, size = Origin(self.loop).rests(), len(home.root)
        ranges: Ranges = {}

        def come_back(cell: Leaf, box: Box, halvings: int) -> None:
            watches = [replace(bound, start=Fraction(lead), end=lead + cell.steps, has_end=False) for bound, lead in lasting]
            seen: Ranges = {}
            runs = self.runs(home.states(box[:size], self.constant_forms(box[size:])), halvings, watches, seen)
            runs.go(cell.steps)
            show(all(map(home.holds, runs.pieces)), "a cell of a home does not return to it")
            runs.go(home.lead)
            for piece in runs.pieces if self.equilibrium and not rests else ():
                show(all(piece[i].range in side for i, side in enumerate(self.equilibrium or [])),
                     "the equilibrium may be outside its box")
            ranges.update({key: hull([values, ranges.get(key, values)]) for key, values in seen.items()})

        for cell in home.cells:
            self.refined(lambda box, halvings: come_back(cell, box, halvings), cell.box + constants, cell.effort)
        self.used["trap" if not self.equilibrium else "rest" if rests else "settle"] += 1
        if not self.equilibrium:
            return
        require(rests or not changes(self.loop, read_by(self.loop, self.loop.next)), "what changes may move the equilibrium")
        if rests or self.claims_rest:
            origin = dict.fromkeys(range(self.loop.n), spanning(Interval.of(0)))
            require(home.holds(origin | self.constant_forms(constants)), "a home does not hold the stated equilibrium")
            require(not rests or all(0 in side for side in self.equilibrium), "the equilibrium is outside its box")
        require(home.contraction > 0, "a contraction of no steps")
        whole_box = [Interval(-side.width() / 2, side.width() / 2) for side in home.root]

        def contract(box: Box, halvings: int) -> None:
            start = dict(enumerate(home.deviations(box[:size]))) | self.constant_forms(box[size:])
            runs = Runs(self.loop, self.tick, start, halvings, [], lambda known, _: Differences(self.loop, known, ranges))
            runs.go(home.contraction)
            end = home.coordinates([runs.pieces[0][i] for i in range(self.loop.n)])
            show(end is not None and all(side.size() < first.high for side, first in zip(end, whole_box)),
                 "the runs in a home are not shown to approach each other")
        self.refined(contract, whole_box + constants, home.cells[-1].effort)
