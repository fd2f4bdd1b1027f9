"""Checks proofs: conditions, facts, reduction and the identity of a leaf."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING

from .algebra import Monomial, Poly, dot, product, require, semidefinite, total
from .reals import encloses
from .syntax import Json, items, members, number, polynomial, square

if TYPE_CHECKING:
    from .certificate import Certificate


@dataclass
class Given:
    """polynomial >= 0. For a bound on an argument, it is sign * (the argument of `variable` - bound)."""
    polynomial: Poly
    variable: int | None = None
    sign: int = 1
    bound: Fraction = Fraction(0)

    def opposite(self) -> Given:
        return Given(-self.polynomial, self.variable, -self.sign, self.bound)


class Frame:
    """The signals of two steps, for one way of writing the state x in the variables z."""

    def __init__(self, certificate: Certificate, x: list[Poly]) -> None:
        loop = certificate.loop
        self.names, self.used, self.m = certificate.names, certificate.used, len(loop.signals)
        self.signal, self.scale, self.value, self.argument, self.exclusive = {}, {}, {}, {}, set()
        relus = [j for j, signal in enumerate(loop.signals) if signal.kind == "relu"]
        for step in 0, 1:
            first = loop.n + step * self.m
            values = [scale * Poly.variable(first + j) for j, scale in enumerate(certificate.scales)]
            replaced = dict(enumerate(x + values))
            for j, signal in enumerate(loop.signals):
                self.signal[first + j], self.scale[first + j] = signal, certificate.scales[j]
                self.value[first + j], self.argument[first + j] = values[j], signal.argument.substitute(replaced)
            if step == 0:
                x = self.next = [each.substitute(replaced) for each in loop.next]
            for j, k in itertools.combinations(relus, 2):
                both = loop.signals[j].argument + loop.signals[k].argument
                if both == loop.rest(both) and sum(abs(c) if m else c for m, c in both) <= 0:
                    self.exclusive.add((first + j, first + k))

    def condition(self, value: Json) -> Given:
        if "nonnegative" in value:
            self.used["nonnegative"] += 1
            return Given(polynomial(members(value, "nonnegative")["nonnegative"], self.names))
        key, sign = ("at_least", 1) if "at_least" in value else ("at_most", -1)
        variable, bound = self.names[members(value, f"argument {key}")["argument"]], number(value[key])
        self.used[key] += 1
        return Given(sign * (self.argument[variable] - bound), variable, sign, bound)

    def prove(self, proof: Json, target: Poly, given: list[Given], level: Poly | None) -> None:
        if "split" in proof:
            condition = self.condition(members(proof, "split cases")["split"])
            for case, extra in zip(items(proof["cases"], 2), (condition, condition.opposite())):
                self.prove(case, target, [*given, extra], level)
        elif "lemma" in proof:
            condition = self.condition(members(proof, "lemma because then")["lemma"])
            self.prove(proof["because"], condition.polynomial, given, level)
            self.prove(proof["then"], target, [*given, condition], level)
        else:
            self.leaf(members(proof, "terms", "enclosures empty"), target, given, level)
        self.used.update(proof.keys())

    def leaf(self, proof: Json, target: Poly, given: list[Given], level: Poly | None) -> None:
        empty = proof.get("empty", False)
        require(isinstance(empty, bool), "empty is true or false")
        known = {f"given:{i}": condition.polynomial for i, condition in enumerate(given)}
        for i, each in enumerate(items(proof.get("enclosures", []))):
            known[f"enclosure:{i}"] = self.enclosure(each, given)
        known |= {} if level is None else {"level": level}
        terms = []
        for term in items(proof["terms"]):
            basis = [polynomial(each, self.names) for each in items(members(term, "facts basis gram")["basis"])]
            gram = square(term["gram"], len(basis))
            require(gram == [list(column) for column in zip(*gram)], "a Gram matrix is not symmetric")
            require(semidefinite(gram), "a Gram matrix is not semidefinite")
            facts = [known[name] if name in known else self.fact(name) for name in items(term["facts"])]
            self.used.update("fact " + name.split(":")[0] for name in term["facts"])
            terms.append(product(facts, dot(basis, [dot(row, basis) for row in gram])))
        require(self.reduce(total(terms) - (-1 if empty else target), given) == 0, "an identity fails")

    def fact(self, name: str) -> Poly:
        kind, signal_name = name.split(":")
        variable = self.names[signal_name]
        signal, w, v = self.signal[variable], self.value[variable], self.argument[variable]
        if signal.kind == "relu":
            return {"output": w, "gap": w - v, "tight": w * (v - w)}[kind]
        if signal.kind == "parameter":
            return {"low": 1 + w, "high": 1 - w}[kind]
        if kind == signal.kind == "slope":
            w, v = self.value[variable + self.m] - w, self.argument[variable + self.m] - v
        else:
            require(kind == "sector" and signal.kind in ("sector", "slope"), f"there is no fact {name}")
        return (signal.high * v - w) * (w - signal.low * v)

    def enclosure(self, value: Json, given: list[Given]) -> Poly:
        variable = self.names[members(value, "signal kind a b")["signal"]]
        signal, w, v = self.signal[variable], self.value[variable], self.argument[variable]
        kind, a, b = value["kind"], number(value["a"]), number(value["b"])
        result = {"sector": (b * v - w) * (w - a * v), "above": w - a * v - b, "below": a * v + b - w}[kind]
        low = max((each.bound for each in given if each.variable == variable and each.sign > 0), default=None)
        high = min((each.bound for each in given if each.variable == variable and each.sign < 0), default=None)
        require(signal.kind in ("sin", "cos", "tanh") and encloses(signal.kind, signal.offset, kind, a, b, low, high),
                "an enclosure does not hold")
        self.used["enclosure " + kind] += 1
        return result

    def reduce(self, value: Poly, given: list[Given]) -> Poly:
        rules = {i: self.argument[i] * (1 / self.scale[i]) for i, signal in self.signal.items()
                 if signal.kind == "relu" and not signal.implicit}
        fixed: dict[int, Poly] = {}
        for each in given:
            if each.variable in rules and each.sign * each.bound >= 0:
                fixed.setdefault(each.variable, rules[each.variable] if each.sign > 0 else Poly())
        self.used["fixed"] += len(fixed)

        def free(p: Poly) -> Poly:
            while p.variables() & fixed.keys():
                p = p.substitute(fixed)
            return p

        rule = cache(lambda i: free(rules[i]))

        @cache
        def reduced(monomial: Monomial) -> Poly:
            if any(pair in self.exclusive for pair in itertools.combinations(monomial, 2)):
                return Poly()
            for k, (i, j) in enumerate(itertools.pairwise(monomial)):
                if i == j and i in rules:
                    return each_reduced(rule(i) * Poly([(monomial[:k] + monomial[k + 1:], Fraction(1))]))
            return Poly([(monomial, Fraction(1))])

        def each_reduced(p: Poly) -> Poly:
            return Poly((m, a * b) for monomial, a in p for m, b in reduced(monomial))

        return each_reduced(free(value))
