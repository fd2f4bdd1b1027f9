"""Compiles a loop to lines, and runs them."""

import math
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

from ..algebra import Poly, apply, require, total
from ..functions import span
from ..interval import Interval
from ..level_set import LevelSet
from ..loop import Loop
from .forms import ONE, Form, Symbols, factor, halves
from .lines import NO_WIDTH, Curve, DeadZone, Function, Gain, Line, Product, Step, Sum

SWEEPS = 12  # over an implicit layer


@dataclass
class Ruler:
    """A quantity is its origin plus its unit times its number. Both lists are by variable."""
    units: list[Fraction]
    origins: list[Fraction]
    axes: list[int]  # variables

    def integers(self, variable: int, values: Interval) -> Interval:
        return (values - self.origins[variable]) * (ONE / self.units[variable])


def operands(line: Line) -> list[int]:
    if isinstance(line, Sum):
        return [a for _, a in line.terms]
    return [line.a, line.b] if isinstance(line, Product) else [line.a]


class Program:
    """A value is a polynomial in the lines. The axes are the first lines, and have no entry in `lines`."""

    def __init__(self, loop: Loop, ruler: Ruler, well_posed: list[Fraction], uses: list[Poly]) -> None:
        self.loop, self.ruler, self.well_posed = loop, ruler, well_posed
        self.uses = uses + [signal.argument for signal in loop.signals]
        self.lines: dict[int, Line] = {}
        self.results: list[int] = []
        self.parametric = set(range(loop.n, len(ruler.axes)))
        self.operand_counts: Counter[int] = Counter()
        self.unknowns: set[int] = set()  # the lines of the parameters that are no axes and no reciprocals
        self.products: dict[tuple[int, int], int] = {}
        self.normal: dict[frozenset[object], int] = {}
        self.line_of = {variable: line for line, variable in enumerate(ruler.axes)}  # for states and parameters
        self.values = {variable: self.measured(variable) for variable in ruler.axes}

    def measured(self, variable: int) -> Poly:
        value = Poly.variable(self.line_of[variable]) * self.ruler.units[variable] + self.ruler.origins[variable]
        if variable < self.loop.n:
            return value
        ends = self.loop.signal(variable).range
        return (value - ends.middle()) * (2 / ends.width())

    def add(self, line: Line) -> int:
        index = len(self.ruler.axes) + len(self.lines)
        self.lines[index] = line
        self.operand_counts.update(operands(line))
        if not isinstance(line, (Gain, Step)) and self.parametric.issuperset(operands(line)):
            self.parametric.add(index)
        return index

    def sum(self, value: Poly) -> int:
        linear, groups = Poly((m, c) for m, c in value if len(m) < 2), dict[int, Poly]()
        for m, c in value:
            if len(m) >= 2:
                k = next((k for k, line in enumerate(m) if line in self.parametric), 0)
                groups[m[k]] = groups.get(m[k], Poly()) + Poly([(m[:k] + m[k + 1:], c)])
        for a in sorted(groups):
            b, scale = self.normalised(groups[a])
            if (a, b) not in self.products:
                self.products[a, b] = self.add(Product(a, b))
            linear += scale * Poly.variable(self.products[a, b])
        terms = tuple((factor(c), m[0]) for m, c in linear if m)
        return self.add(Sum(terms, Interval.of(linear.coefficient() * ONE).outwards()))

    def normalised(self, value: Poly) -> tuple[int, Fraction]:
        if value == 0:
            return self.sum(value), Fraction(1)
        last = max(value.terms, key=lambda m: (len(m), m))
        if len(value.terms) == len(last) == 1:
            return last[0], value.terms[last]
        k = sum((abs(c) for _, c in value), Fraction(0)) * (1 if value.terms[last] > 0 else -1)
        value *= 1 / k
        if (key := frozenset(value)) not in self.normal:
            self.normal[key] = self.sum(value)
        return self.normal[key], k

    def value(self, p: Poly) -> Poly:
        """Of a polynomial in the loop's variables. A signal that has no value yet gets one."""
        for variable in sorted(p.variables()):
            if variable not in self.values:
                self.add_signal(variable)
        return p.substitute(self.values)

    def add_signal(self, i: int) -> None:
        signal, unit = self.loop.signal(i), self.ruler.units[i]
        if signal.kind == "parameter":
            self.add_parameter(i)
        elif signal.implicit:
            self.add_layer()
        elif signal.kind == "relu":
            v, width = self.value(signal.argument), NO_WIDTH
            if partner := self.partner(i):
                width = math.floor(-(signal.argument + self.loop.signal(partner).argument).number() * ONE / unit)
                self.values[partner] = Poly()
            self.values[i] = self.dead_zone(v, unit, width)
        elif signal.kind in ("sector", "slope"):
            (a, k), most = self.normalised(self.value(signal.argument)), max(Fraction(1), signal.range.size())
            self.values[i] = k * most * Poly.variable(self.add(Gain(a, (signal.range * (ONE / most)).outwards())))
        else:
            a, k = self.normalised(self.value(signal.argument))
            a = a if k > 0 else self.sum(-Poly.variable(a))
            if signal.kind == "step":
                self.values[i] = Poly.variable(self.add(Step(a)))
            else:
                base = span(signal.function, 0, Interval.of(signal.offset)).middle()
                curve = Curve(a, signal.function, signal.offset, abs(k), base, unit, signal.offset)
                self.values[i] = unit * Poly.variable(self.add(curve))

    def add_parameter(self, i: int) -> None:
        signal, ruler = self.loop.signal(i), self.ruler
        if (source := signal.reciprocal_of) is None:
            self.line_of[i] = self.add(Sum((), ruler.integers(i, signal.range).outwards()))
            self.unknowns.add(self.line_of[i])
        else:
            self.line_of[i] = self.add(Curve(self.line_of[source], "reciprocal", ruler.origins[source] + signal.offset,
                                             ruler.units[source], ruler.origins[i], ruler.units[i], 1 / signal.high))
        self.values[i] = self.measured(i)

    def dead_zone(self, v: Poly, unit: Fraction, width: int = NO_WIDTH) -> Poly:
        return unit * Poly.variable(self.add(DeadZone(self.sum(v * (1 / unit)), width)))

    def partner(self, i: int) -> int | None:
        own = self.loop.signal(i).argument
        for j, other in self.loop.numbered():
            if j > i and other.kind == "relu" and not other.implicit and j not in self.values:
                both = own + other.argument
                if (len(other.argument.terms) <= len(own.terms) + 1 and not both.variables() and both.number() <= 0
                        and all(use.derivative(i) + use.derivative(j) == 0 for use in self.uses)):
                    return j
        return None

    def add_layer(self) -> None:
        layer = self.loop.layer()
        without = dict.fromkeys(layer, Poly())
        inputs = [self.normalised(self.value(self.loop.signal(j).argument.substitute(without))) for j in layer]
        for i in layer:
            gains = [2 * weight * k * Poly.variable(self.add(Gain(a, Interval(-ONE, ONE))))
                     for weight, (a, k) in zip(self.well_posed, inputs)]
            line, scale = self.normalised(total(gains))
            self.values[i] = scale * Poly.variable(line)
        for i in layer * SWEEPS:
            self.values[i] = self.dead_zone(self.value(self.loop.signal(i).argument), self.ruler.units[i])

    def run(self, symbols: Symbols, axes: list[Form]) -> list[Form]:
        """The form of every line."""
        forms = list(axes)
        for index, line in self.lines.items():
            if isinstance(line, Function):
                form = line.apply(symbols, forms[line.a])
            elif isinstance(line, Product):
                form = symbols.multiply(forms[line.a], forms[line.b])
            else:
                form = symbols.combine([(f, forms[a]) for f, a in line.terms], *halves(line.constant))
            forms.append(symbols.named(form) if self.operand_counts[index] > 1 or index in self.unknowns else form)
        return forms

    def results_in(self, forms: list[Form]) -> list[Form]:
        return [forms[line] for line in self.results]


def step_program(loop: Loop, ruler: Ruler, well_posed: list[Fraction], output_units: list[Fraction]) -> Program:
    """Its results are the next states, and then the outputs."""
    program = Program(loop, ruler, well_posed, loop.next + loop.outputs)
    program.value(total(Poly.variable(i) for i, _ in loop.numbered()))
    program.results = [program.sum(program.value(p) * (1 / unit))
                       for p, unit in zip(loop.next + loop.outputs, ruler.units[:loop.n] + output_units)]
    return program


def level_program(level: LevelSet, ruler: Ruler, well_posed: list[Fraction]) -> Program:
    """Its one result is V / gamma."""
    loop = level.loop
    require(level.gamma and level.v.variables() <= loop.determined, "this level set cannot end a transit")
    sizes = [max(scale, abs(signal.argument.coefficient())) for scale, signal in zip(level.scales, loop.signals)]
    units = [Fraction(2) ** (1 + size.numerator.bit_length() - size.denominator.bit_length())
             for size in sizes[len(ruler.units) - loop.n:]]
    program = Program(loop, Ruler(ruler.units + units, ruler.origins, ruler.axes), well_posed,
                      [Poly.variable(i) for i in level.v.variables()])
    meanings = apply(level.to_z, level.z)
    meanings += [Poly.variable(i) * (1 / scale) for i, scale in enumerate(level.scales, loop.n)]
    lines = {i: program.normalised(program.value(meanings[i])) for i in sorted(level.v.variables())}
    v = level.v.substitute({i: k * Poly.variable(line) for i, (line, k) in lines.items()})
    program.results = [program.sum(v * (1 / Fraction(level.gamma or 1)))]
    return program
