"""The statement of a transit, and the replay of its cells."""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

from ..algebra import require
from ..envelope import Envelope
from ..interval import Interval, hull
from ..level_set import LevelSet
from ..loop import Loop
from ..rest import Rest
from ..syntax import Json, interval, items, members, number, string, whole
from .cell import Cell
from .chains import Chains
from .forms import ONE
from .home import Home
from .program import Ruler, level_program, step_program
from .tree import Leaf, read_tree


@dataclass
class Bound:
    output: int
    after: int
    range: Interval
    unit: Fraction  # what an integer of the output stands for
    needed: Interval | None = None  # after the replay, the narrowest range that it shows

    def hold(self, outputs: list[Interval]) -> None:
        shown = outputs[self.output] * self.unit
        require(shown in self.range, "a bound may be broken")
        self.needed = hull([shown, self.needed or shown])


class Transit:
    def __init__(self, value: Json, loop: Loop, well_posed: list[Fraction], level: LevelSet | None,
                 used: Counter[str]) -> None:
        members(value, "envelope equilibrium bounds exponents origins most_symbols kept_symbols root homes tree")
        require(not loop.continuous, "transit needs discrete time")
        n, variables = loop.n, loop.n + len(loop.signals)
        self.loop, self.used = loop, used
        units = [Fraction(2) ** whole(e, -1000, 1000) for e in items(value["exponents"], variables + len(loop.outputs))]
        origins = [Fraction(0)] * n + [number(origin) for origin in items(value["origins"], len(loop.signals))]
        require(all(loop.is_parameter(i) for i, origin in enumerate(origins) if origin), "an origin is not 0")
        constants = [i for i, signal in loop.numbered()
                     if signal.constant and not signal.remainder and signal.reciprocal_of is None]
        self.ruler = Ruler(units[:variables], origins, [*range(n), *constants])
        self.most = whole(value["most_symbols"], 0, 2000)
        self.kept = whole(value["kept_symbols"], 0, self.most)
        self.equilibrium = None if value["equilibrium"] is None else list(map(interval, items(value["equilibrium"], n)))
        self.outcome = "bounded" if self.equilibrium is None else "rest" if Rest(loop).rests() else "settle"
        require(self.outcome != "settle" or not any(
            signal.kind == "sector" or (signal.kind == "parameter" and not signal.constant) for signal in loop.signals),
            "what changes may move the equilibrium")
        require(self.outcome != "bounded" or not level, "a level set claims convergence, and its transit does not")
        if self.outcome == "rest":
            self.hold_equilibrium([Interval.of(0)] * n)
        self.bounds = []
        for bound in items(value["bounds"]):
            output = whole(members(bound, "output after range")["output"])
            self.bounds.append(Bound(output, whole(bound["after"]), interval(bound["range"]),
                                     units[variables + output] / ONE))

        root = [Interval(*(whole(end, -2**35, 2**35) for end in items(pair, 2)))
                for pair in items(value["root"], len(self.ruler.axes))]
        self.leaves, self.home_boxes = read_tree(string(value["tree"]), root, n)
        self.homes = [Home(home, n, len(constants)) for home in items(value["homes"], len(self.home_boxes))]
        self.chains = {k: Chains(home["chains"], loop, self.ruler, units[variables:])
                       for k, home in enumerate(value["homes"]) if "chains" in home}
        self.check_cover(Envelope(value["envelope"], n), root)
        self.program = step_program(loop, self.ruler, well_posed, units[variables:])
        if any(leaf.steps is not None and leaf.home is None for leaf in self.leaves):
            require(level and not self.bounds, "a leaf cannot end in the level set")
            assert level
            self.level_program = level_program(level, self.ruler, well_posed)

    def deviations(self, box: list[Interval]) -> list[Interval]:
        return [side * (unit / ONE) for side, unit in zip(box[:self.loop.n], self.ruler.units)]

    def check_cover(self, envelope: Envelope, root: list[Interval]) -> None:
        wanted = [*envelope.sides, *(self.loop.signal(i).range for i in self.ruler.axes[self.loop.n:])]
        require(all(self.ruler.integers(i, values) in side for i, values, side in zip(self.ruler.axes, wanted, root)),
                "the root is too small")
        require(not any(leaf.steps is None and envelope.overlaps(self.deviations(leaf.box)) for leaf in self.leaves),
                "an open cell overlaps the envelope")

    def hold_equilibrium(self, integers: list[Interval]) -> None:
        require(all(shown in stated for shown, stated in zip(self.deviations(integers), self.equilibrium or [])),
                "the equilibrium may be outside its box")

    def cell(self, box: list[Interval]) -> Cell:
        return Cell(self.program, box, self.most, self.kept)

    def home_cell(self, k: int) -> Cell:
        return self.cell([Interval.of(0)] * self.loop.n + self.home_boxes[k][self.loop.n:])

    def check(self) -> None:
        for k, home in enumerate(self.homes):
            if chains := self.chains.get(k):
                require(self.outcome == "bounded" and home.lead == 0, "chains with a lead, or with convergence")
                chains.check(chains.ball(*home.ball), Fraction(home.rate, ONE))
                self.hold_for_ever(chains.ranges)
                self.used["chains"] += 1
                continue
            self.hold_equilibrium(home.check(self.home_cell(k), self.outcome))
            if self.outcome == "bounded" and self.bounds:
                self.hold_for_ever(self.outputs_after_lead(self.home_cell(k), home))
            self.used[self.outcome] += 1
        for leaf in self.leaves:
            if leaf.steps is not None:
                self.follow(leaf, leaf.steps)
        self.used.update(type(line).__name__ for line in self.program.lines.values())

    def outputs_after_lead(self, cell: Cell, home: Home) -> list[Interval]:
        cell.states = home.surround(cell, home.centre(cell), home.radius)
        common = [Interval()] * len(self.loop.outputs)
        for _ in range(home.lead + 1):
            results, outputs = cell.run(cell.states)
            common = [a & b for a, b in zip(common, outputs)]
            cell.advance(results)
        return common

    def hold_for_ever(self, outputs: list[Interval]) -> None:
        for bound in self.bounds:
            bound.hold(outputs)

    def go(self, cell: Cell, steps: range) -> None:
        for step in steps:
            results, outputs = cell.run(cell.states)
            for bound in self.bounds:
                if step >= bound.after:
                    bound.hold(outputs)
            cell.advance(results)

    def follow(self, leaf: Leaf, steps: int) -> None:
        cell = self.cell(leaf.box)
        self.go(cell, range(steps))
        if leaf.home is None:
            (level,) = self.level_program.results_in(self.level_program.run(cell.symbols, cell.states + cell.constants))
            require(level.range.high <= ONE, "a cell does not reach the level set")
            self.used["leaf in the level set"] += 1
            return
        home = self.homes[leaf.home]
        distance = home.distance(cell)
        require(distance <= home.radius, "a cell does not reach its home")
        if not self.bounds:
            return
        require(leaf.stay >= home.lead, "a cell stays for less than its home's lead")
        self.go(cell, range(steps, steps + leaf.stay))
        reach = home.contracted(distance + home.off_centre, leaf.stay)
        if self.outcome == "rest":
            self.hold_for_ever(cell.run(home.surround(cell, home.centre(cell), reach))[1])
        elif self.outcome == "settle":
            self.hold_for_ever(cell.run(home.surround(cell, cell.states, 2 * reach))[1])
