"""A home: the states centre + drift (p - about) + the sum of z_k axes[k] + d, with z in its cells and d in its margins."""

from fractions import Fraction

from ..algebra import require
from ..interval import Interval
from ..loop import Loop
from ..syntax import Json, items, members, string, whole
from .forms import Form, affine, spanning
from .lines import physical
from .runs import Piece
from .tree import Box, covers, doubles, read_box, read_tree


class Home:
    def __init__(self, value: Json, loop: Loop, constants: list[int]) -> None:
        members(value, "centre about drift axes readers margins root tree lead contraction")
        self.loop, self.constants, n, size = loop, constants, loop.n, len(items(value["axes"]))
        self.centre, self.margins = doubles(value["centre"], n), doubles(value["margins"], n)
        self.about = doubles(value["about"], len(constants))
        self.drift, self.axes, self.readers = ([doubles(row, n) for row in items(value[key], count)] for key, count in
                                               (("drift", len(constants)), ("axes", size), ("readers", size)))
        self.root = read_box(value["root"], size)
        self.leaves, inner = read_tree(string(value["tree"]), self.root, size)
        self.cells = [leaf for leaf in self.leaves if leaf.ending != "open"]
        self.lead, self.contraction = whole(value["lead"]), whole(value["contraction"])
        require(all(margin > 0 for margin in self.margins) and not inner, "a bad home")
        require(self.cells and all(cell.ending == "home" and cell.steps > 0 for cell in self.cells),
                "each cell of a home must return to it after one step or more")

    def middle(self, piece: Piece) -> list[Form]:
        offsets = [affine([(1, physical(self.loop.signal(i), piece[i]))], Interval.of(-about))
                   for i, about in zip(self.constants, self.about)]
        return [affine([(row[i], offset) for row, offset in zip(self.drift, offsets)], Interval.of(centre))
                for i, centre in enumerate(self.centre)]

    def deviations(self, box: Box) -> list[Form]:
        """From the middle, for the coordinates in that box."""
        z = [spanning(side) for side in box]
        return [affine([(axis[i], form) for axis, form in zip(self.axes, z)], Interval(-margin, margin))
                for i, margin in enumerate(self.margins)]

    def states(self, box: Box, constants: Piece) -> Piece:
        pairs = zip(self.middle(constants), self.deviations(box))
        return constants | {i: affine([(1, middle), (1, away)]) for i, (middle, away) in enumerate(pairs)}

    def coordinates(self, deviations: list[Form]) -> Box | None:
        """None unless what the axes leave over is strictly within the margins."""
        z = [affine(list(zip(reader, deviations))) for reader in self.readers]
        for i, margin in enumerate(self.margins):
            terms: list[tuple[Fraction | int, Form]] = [(-axis[i], form) for axis, form in zip(self.axes, z)]
            if affine([(1, deviations[i]), *terms]).range.size() >= margin:
                return None
        return [form.range for form in z]

    def holds(self, piece: Piece) -> bool:
        box = self.coordinates([affine([(1, piece[i]), (-1, middle)]) for i, middle in enumerate(self.middle(piece))])
        return box is not None and covers(self.leaves, self.root, box)
