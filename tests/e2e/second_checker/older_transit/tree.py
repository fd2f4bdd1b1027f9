"""Reads the tree of cuts."""

import re
from dataclasses import dataclass

from ..algebra import require
from ..interval import Interval


@dataclass
class Leaf:
    box: list[Interval]
    steps: int | None  # None if the cell is open
    home: int | None  # None if it ends in the level set
    stay: int = 0


def read_tree(text: str, root: list[Interval], n: int) -> tuple[list[Leaf], list[list[Interval]]]:
    """The leaves, and the cell of each home."""
    leaves: list[Leaf] = []
    homes: list[list[Interval]] = []
    waiting: list[tuple[list[Interval], int | None, bool]] = [(root, None, False)]  # and whether a state was cut
    for word in text.split(" "):
        require(waiting, "the tree goes on after its last leaf")
        box, home, state_is_cut = waiting.pop()
        if cut := re.fullmatch(r"c([0-9]+):(-?[0-9]+)", word):
            axis, at = int(cut[1]), int(cut[2])
            side = box[axis]
            require(side.low < at < side.high, "a cut outside its cell")
            waiting += [([*box[:axis], part, *box[axis + 1:]], home, state_is_cut or axis < n)
                        for part in (Interval(at, side.high), Interval(side.low, at))]
        elif word.startswith("h"):
            require(word == f"h{len(homes)}" and home is None and not state_is_cut, "a home out of place")
            waiting.append((box, len(homes), False))
            homes.append(box)
        elif word == "-":
            leaves.append(Leaf(box, None, None))
        elif re.fullmatch("v[0-9]+", word):
            leaves.append(Leaf(box, int(word[1:]), None))
        else:
            require(re.fullmatch(r"[0-9]+(\+[0-9]+)?", word) and home is not None, "a bad leaf")
            steps, _, stay = word.partition("+")
            leaves.append(Leaf(box, int(steps), home, int(stay or 0)))
    require(not waiting, "the tree lacks a leaf")
    return leaves, homes
