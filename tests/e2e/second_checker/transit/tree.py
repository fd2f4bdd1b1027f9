"""A tree of cuts, whose ends are doubles."""

import re
from dataclasses import dataclass
from fractions import Fraction

from ..algebra import require
from ..interval import Interval
from ..syntax import Json, items

Box = list[Interval]


@dataclass
class Leaf:
    box: Box
    ending: str  # "open", "home", "set" or "horizon"
    steps: int = 0
    stays: bool = False
    effort: int = 0
    home: int | None = None


def double(value: Json) -> Fraction:
    require(isinstance(value, Fraction) and abs(value) <= 1e120, "not a double of 1e120 at most")
    return Fraction(float(value))


def doubles(value: Json, count: int) -> list[Fraction]:
    return [double(entry) for entry in items(value, count)]


def read_box(value: Json, axes: int) -> Box:
    box = [Interval(*doubles(side, 2)) for side in items(value, axes)]
    require(not any(side.is_empty() for side in box), "an empty side")
    return box


def halves(box: Box, axis: int, at: Fraction) -> list[Box]:
    side = box[axis]
    return [[*box[:axis], part, *box[axis + 1:]] for part in (Interval(side.low, at), Interval(at, side.high))]


def read_tree(text: str, root: Box, states: int) -> tuple[list[Leaf], list[Box]]:
    """The leaves, and the cell of each home."""
    leaves: list[Leaf] = []
    homes: list[Box] = []
    waiting: list[tuple[Box, int | None, bool]] = [(root, None, False)]  # and whether a state was cut
    for word in text.split(" "):
        require(waiting, "the tree goes on after its last leaf")
        box, home, state_is_cut = waiting.pop()
        if cut := re.fullmatch(r"c([0-9]+):(-?[0-9.][-+0-9.eE]*)", word):
            axis, at = int(cut[1]), Fraction(float(cut[2]))
            require(box[axis].low < at < box[axis].high, "a cut outside its cell")
            waiting += [(part, home, state_is_cut or axis < states) for part in reversed(halves(box, axis, at))]
        elif word == "h":
            require(home is None and not state_is_cut, "a home out of place")
            waiting.append((box, len(homes), False))
            homes.append(box)
        elif word == "-":
            leaves.append(Leaf(box, "open"))
        else:
            leaf = re.fullmatch(r"(?:e|v([0-9]+)|([0-9]+)(\+)?)(?:@([0-9]+))?", word)
            require(leaf, "a word that is no node")
            assert leaf
            ending = {"e": "horizon", "v": "set"}.get(word[0], "home")
            leaves.append(Leaf(box, ending, int(leaf[1] or leaf[2] or 0), bool(leaf[3]), int(leaf[4] or 0), home))
    require(not waiting, "the tree lacks a leaf")
    return leaves, homes


def covers(leaves: list[Leaf], root: Box, box: Box) -> bool:
    """Whether the claimed leaves hold the box: no open one shares an inner point with it, or holds a flat side of it."""
    def meets(side: Interval, other: Interval) -> bool:
        return (side & other).width() > 0 if side.width() else side in other
    return all(side in whole for side, whole in zip(box, root)) and not any(
        leaf.ending == "open" and all(map(meets, box, leaf.box)) for leaf in leaves)
