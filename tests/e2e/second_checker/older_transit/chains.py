"""The chains of a home, which bound all that starts in its ball."""

from collections.abc import Mapping
from fractions import Fraction

from ..algebra import Numbers, Poly, dot, require, semidefinite, total
from ..interval import Interval
from ..loop import Loop
from ..syntax import Json, items, members, whole
from .forms import ONE
from .program import Ruler

ROOM = Fraction(1, 1 << 22)
LARGEST = 1 << 51


def fixed(value: Json, least: int = -LARGEST, most: int = LARGEST) -> Fraction:
    return Fraction(whole(value, least, most), ONE)


def has_room(p: Poly, with_one: bool = True) -> bool:
    rows = [(i,) for i in sorted(p.variables())] + [()] * with_one
    return all(len(monomial) <= 2 for monomial, _ in p) and semidefinite(
        [[p.coefficient(*a, *a) - ROOM if a == b else p.coefficient(*sorted(a + b)) / 2 for b in rows] for a in rows])


class Chains:
    """A variable keeps the number that it has in the loop; at the later instant, a new one has the loop's count more."""

    def __init__(self, value: Json, loop: Loop, ruler: Ruler, output_units: list[Fraction]) -> None:
        members(value, "ceilings ranges proofs")
        self.loop, self.ruler = loop, ruler
        relus, parameters = sorted(loop.of_kind("relu")), sorted(loop.of_kind("parameter"))
        require(len(relus) + len(parameters) == len(loop.signals) and not loop.layer(), "a signal that chains do not take")
        self.variables = [*range(loop.n), *parameters]
        self.values = {i: Poly.variable(i) * (ruler.units[i] if i < loop.n else 1) for i in self.variables}
        self.facts = [Poly.of(1), *(Poly.variable(p) * sign + 1 for p in parameters for sign in (-1, 1))]
        self.vanishing: set[frozenset[int]] = set()
        self.arguments: dict[int, Poly] = {}  # by the first fact of each share
        self.targets = [self.add_relu(i, fixed(ceiling, 0)) for i, ceiling in zip(relus, items(value["ceilings"], len(relus)))]
        require(len(self.variables) <= 64, "too many variables")

        self.ranges = [Interval(*(whole(end, -2**35, 2**35) for end in items(pair, 2)))
                       for pair in items(value["ranges"], len(loop.outputs))]
        for output, unit, ends in zip(loop.outputs, output_units, self.ranges):
            require(not ends.is_empty(), "an empty range")
            y = self.affine(output) * (1 / unit)
            self.targets += [(Fraction(ends.low, ONE) - y, len(self.facts)), (y - Fraction(ends.high, ONE), len(self.facts))]
        self.proofs = items(value["proofs"], len(self.targets))
        require(self.proofs, "no chain")

        self.later = {i: self.affine(step) * (1 / ruler.units[i]) for i, step in enumerate(loop.next)}
        self.later |= {i: Poly.variable(i + len(ruler.units)) for i in self.variables[loop.n:] if not loop.signal(i).constant}

    def affine(self, p: Poly) -> Poly:
        require(all(len(monomial) <= 1 for monomial, _ in p), "a product in the loop")
        return p.substitute(self.values)

    def add_relu(self, i: int, ceiling: Fraction) -> tuple[Poly, int]:
        """Returns its target, and how many facts come before its own."""
        v, first, top = self.affine(self.loop.signal(i).argument), len(self.facts), ceiling * self.ruler.units[i]
        share = Poly.variable(i)
        self.values[i] = share * top
        if ceiling:
            sums = {fact: v + other for fact, other in self.arguments.items()}
            partner = [fact for fact, both in sums.items() if not both.variables() and both.number() <= 0][:1]
            self.facts += [share, share - v * (1 / top), 1 - share - total(self.facts[fact] for fact in partner)]
            self.vanishing |= {frozenset((first, other)) for other in (first + 1, *partner)}
            self.arguments[first] = v
            self.variables.append(i)
        return v * (1 / self.ruler.units[i]) - ceiling, first

    def form(self, value: Json) -> Poly:
        u: list[tuple[int, ...]] = [(), *((i,) for i in self.variables)]
        monomials = [tuple(sorted(a + b)) for k, a in enumerate(u) for b in u[:k + 1]]
        return Poly(zip(monomials, map(fixed, items(value, len(monomials)))))

    def products(self, value: Json, facts: Mapping[int, Poly]) -> Poly:
        count, parts = len(self.facts), []
        require(len(items(value)) % 3 == 0, "products come in triples")
        for a, b, weight in zip(map(whole, value[0::3]), map(whole, value[1::3]), map(fixed, value[2::3])):
            require(a in facts and b in facts, "a fact that is not known")
            require(weight >= 0 or (a // count == b // count and {a % count, b % count} in self.vanishing), "a negative weight")
            parts.append(facts[a] * weight * facts[b])
        return total(parts)

    def ball(self, s: Numbers, centre: Numbers, radius: Fraction) -> Poly:
        numbers = [Poly.of(1)]
        for i in self.ruler.axes[self.loop.n:]:
            low, high = self.loop.signal(i).low, self.loop.signal(i).high
            numbers.append((Poly.variable(i) * ((high - low) / 2) + (low + high) / 2 - self.ruler.origins[i]) * (1 / self.ruler.units[i]))
        offsets = [Poly.variable(i) - dot(row, numbers) for i, row in enumerate(centre)]
        return 1 - total(dot(row, offsets) * dot(row, offsets) for row in s) * (1 / radius**2)

    def check(self, ball: Poly, rate: Fraction) -> None:
        count = len(self.facts)
        both = self.facts + [fact.substitute(self.later) for fact in self.facts]
        for (target, first_known), proof in zip(self.targets, self.proofs):
            links = [members(link, "form start step") for link in items(proof)]
            require(len(links) > 1 and links[0]["form"] == [], "a chain of the wrong shape")
            forms = [target, *(self.form(link["form"]) for link in links[1:])]
            for k, (link, form, earlier) in enumerate(zip(links, forms, [*forms[1:], forms[-1] * rate])):
                known = count if k else first_known
                start = self.products(link["start"], {**dict(enumerate(both[:known])), count: ball})
                step = self.products(link["step"], dict(enumerate(both[:count + known])))
                require(has_room(-form - start) and has_room(earlier - form.substitute(self.later) - step), "a link fails")
            growth = Poly((m, c) for m, c in forms[-1] if len(m) == 2 and max(m) < self.loop.n)
            require(len(growth.variables()) == self.loop.n and has_room(growth, with_one=False), "the states are not bounded")
