"""The scaled envelope of a claim."""

from fractions import Fraction

from .algebra import require
from .interval import Interval
from .syntax import Json, interval, items, members, number


class Envelope:
    def __init__(self, value: Json, n: int, version: int = 2) -> None:
        members(value, "box scale", "shape" if version > 1 else "")
        self.scale, shape = number(value["scale"]), value.get("shape", "box")
        require(self.scale >= 0 and shape in ("box", "ellipsoid"), "a bad envelope")
        self.round = shape == "ellipsoid"
        self.sides = []
        for side in map(interval, items(value["box"], n)):
            anchor = Fraction(0) if version == 1 else side.middle() if self.round else side.nearest(0)
            self.sides.append((side - anchor) * self.scale + anchor)

    def overlaps(self, box: list[Interval]) -> bool:
        pairs = list(zip(self.sides, box, strict=True))
        if not all((side & other).width() > 0 if side.width() else side in other for side, other in pairs):
            return False
        return not self.round or sum(((other.nearest(side.middle()) - side.middle()) * 2 / side.width()) ** 2
                                     for side, other in pairs if side.width()) < 1
