"""The loop that a certificate carries: how it is read, and when it is valid."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

from .algebra import Poly, require, semidefinite
from .functions import EVERYWHERE, is_defined
from .interval import Interval
from .syntax import Json, flag, interval, items, members, number, polynomial, string, whole

# Each kind's members, beside `kind`: those that are required, and those that are optional.
MEMBERS = {"relu": ("argument", "implicit"), "step": ("argument", ""), "smooth": ("argument function offset", ""),
           "parameter": ("name range", "constant remainder reciprocal_of offset"),
           "sector": ("argument name range", ""), "slope": ("argument name range", "")}
GRAPH_MEMBERS = {**dict.fromkeys(("sum", "abs", "test", "floor", "held"), ("argument", "")),
                 "limit": ("argument", "low high"), "curve": ("argument function", ""),
                 "max": ("argument others", ""), "choice": ("argument others", "")}


@dataclass
class Signal:
    kind: str
    argument: Poly = field(default_factory=Poly)
    function: str = ""
    offset: Fraction = Fraction(0)
    low: Fraction = Fraction(0)
    high: Fraction = Fraction(0)
    implicit: bool = False
    constant: bool = False
    remainder: bool = False
    reciprocal_of: int | None = None  # a parameter's variable
    others: list[Poly] = field(default_factory=list)
    limits: Interval = Interval()

    @property
    def range(self) -> Interval:
        return Interval(self.low, self.high)


@dataclass
class Loop:
    """Variable i < n is a state's deviation, and variable n + j is signal j. The names are left out."""
    equilibrium: list[Fraction]
    signals: list[Signal] = field(default_factory=list)
    next: list[Poly] = field(default_factory=list)  # in continuous time, the derivative
    outputs: list[Poly] = field(default_factory=list)
    continuous: bool = False
    plant: list[int] = field(default_factory=list)

    @property
    def n(self) -> int:
        return len(self.equilibrium)

    def signal(self, variable: int) -> Signal:
        require(variable >= self.n, "a state is no signal")
        return self.signals[variable - self.n]

    def numbered(self) -> list[tuple[int, Signal]]:
        return list(enumerate(self.signals, self.n))

    def is_parameter(self, variable: int) -> bool:
        return variable >= self.n and self.signal(variable).kind == "parameter"

    def layer(self) -> list[int]:
        return [i for i, signal in self.numbered() if signal.implicit]

    def append(self, signal: Signal) -> Poly:
        self.signals.append(signal)
        return Poly.variable(self.n + len(self.signals) - 1)

    def built_from(self, variables: set[int]) -> set[int]:
        """The states, and the most of these signals whose arguments hold nothing else."""
        found = set(range(self.n)) | variables
        while bad := {i for i in found if i >= self.n and not self.signal(i).argument.variables() <= found}:
            found -= bad
        return found

    def of_kind(self, *kinds: str) -> set[int]:
        return {i for i, signal in self.numbered() if signal.kind in kinds}


def names_of(n: int, signals: int) -> dict[str, int]:
    return {f"x{i}": i for i in range(n)} | {f"s{j}": n + j for j in range(signals)}


def read_signal(value: Json, n: int, names: dict[str, int], is_graph: bool) -> Signal:
    required, optional = (MEMBERS | GRAPH_MEMBERS if is_graph else MEMBERS)[value["kind"]]
    members(value, "kind " + required, optional)
    string(value.get("name", ""))
    ends = interval(value.get("range", ["0", "0"]))
    source = n + whole(value["reciprocal_of"]) if "reciprocal_of" in value else None
    offset = number(value["offset"] if value["kind"] == "smooth" or source is not None else "0")
    require(not is_graph or value["kind"] != "step", "a step in a graph")
    others = items(value.get("others", []), {"max": 1, "choice": 2}.get(value["kind"], 0))
    limits = Interval(**{side: number(value[side]) for side in ("low", "high") if side in value})
    require(not limits.is_empty(), "limits that cross")
    return Signal(value["kind"], polynomial(value.get("argument", {}), names), value.get("function", ""), offset,
                  ends.low, ends.high,
                  flag(value, "implicit"), flag(value, "constant"), flag(value, "remainder"), source,
                  [polynomial(other, names) for other in others], limits)


def read_loop(value: Json, is_graph: bool = False) -> Loop:
    key = "derivative" if "derivative" in value else "next"
    members(value, f"states signals {key}" + " rests" * is_graph, "outputs" + " plant" * (is_graph and key == "next"))
    flag(value, "rests")
    states = [members(state, "name equilibrium") for state in items(value["states"])]
    require(states and all(isinstance(state["name"], str) for state in states), "a loop needs states, with names")
    n, names = len(states), names_of(len(states), len(items(value["signals"])))
    plant = [whole(state, 0, n - 1) for state in items(value.get("plant", []))]
    require(plant == sorted(set(plant)), "the plant's states are not in order")
    return Loop([number(state["equilibrium"]) for state in states],
                [read_signal(signal, n, names, is_graph) for signal in value["signals"]],
                [polynomial(each, names) for each in items(value[key], n)],
                [polynomial(each, names) for each in items(value.get("outputs", []))], key == "derivative", plant)


def check_conditions(loop: Loop) -> None:
    """A choice is made by what can only be 0 or 1."""
    conditions = [Poly(), Poly.of(1)]
    for i, signal in loop.numbered():
        require(signal.kind != "choice" or signal.argument in conditions, "a choice by what is no test")
        inputs = [signal.argument] if signal.kind == "held" else signal.others
        if signal.kind in ("test", "held", "choice") and all(each in conditions for each in inputs):
            conditions += [Poly.variable(i), 1 - Poly.variable(i)]


def check_loop(loop: Loop, well_posed: list[Fraction]) -> None:
    check_conditions(loop)
    layer = loop.layer()
    require(not layer or layer[-1] - layer[0] + 1 == len(layer), "the implicit layer is not consecutive")
    for i, signal in loop.numbered():
        first = layer[0] if signal.implicit else i
        require(all(max(m, default=0) < first or (signal.implicit and len(m) == 1 and m[0] in layer)
                    for operand in (signal.argument, *signal.others) for m, _ in operand),
                "an argument holds a later signal")
        require(signal.kind != "held" or loop.plant, "a held line, and no plant")
        require(signal.kind != "curve" or signal.function in EVERYWHERE, "an unknown function")
        require(signal.kind != "step" or not loop.continuous, "a step in continuous time")
        if signal.kind == "smooth":
            require(signal.function in EVERYWHERE and is_defined(signal.function, Interval.of(signal.offset)),
                    "an offset is outside its function's domain")
        if signal.kind == "parameter":
            require(signal.low < signal.high and signal.constant >= signal.remainder, "a bad parameter")
        if signal.reciprocal_of is not None:
            source = loop.signal(signal.reciprocal_of)
            require(signal.reciprocal_of < i and source.kind == "parameter" and source.constant == signal.constant
                    and signal.range == (source.range + signal.offset).inverse(), "a bad reciprocal")
    weights = dict(zip(layer, well_posed, strict=True))
    ld = {(i, j): weights[i] * loop.signal(i).argument.coefficient(j) for i in layer for j in layer}
    matrix = [[(2 * weights[i] - 1) * (i == j) - ld[i, j] - ld[j, i] for j in layer] for i in layer]
    require(all(weight > 0 for weight in well_posed) and semidefinite(matrix), "the layer is not well posed")
