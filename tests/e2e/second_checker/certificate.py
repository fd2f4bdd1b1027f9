"""The statement of a certificate, and the obligations that follow from it."""

from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Self

from .algebra import Invalid, Poly, apply, inverse, require, semidefinite, total
from .loop import Signal
from .models import compile_model
from .proof import Frame, Given
from .syntax import Json, items, members, number, parse, polynomial, square


class Certificate:
    """Reads the text and checks the statement. `check` does the rest. Both raise Invalid."""

    def __init__(self, text: str) -> None:
        self.used: Counter[str] = Counter()  # the features of the format that the file turns out to use
        self.guarded(self.read, text)

    def check(self) -> Self:
        self.guarded(self.prove)
        return self

    @staticmethod
    def guarded(step: Callable[..., None], *arguments: str) -> None:
        try:
            step(*arguments)
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise Invalid(f"malformed: {error!r}") from error

    def read(self, text: str) -> None:
        file = self.file = members(
            parse(text), "format version name method model coordinates signal_scales V gamma epsilon region proofs",
            "extra_relus well_posed envelope")
        require(file["format"] == "roacert-certificate" and file["version"] == 1, "another format")
        loop = self.loop = compile_model(file["model"])
        self.used.update([file["model"]["type"], *(signal.kind for signal in loop.signals)])
        n, own = loop.n, len(loop.signals)
        for argument in items(file.get("extra_relus", [])):
            names = {f"x{i}": i for i in range(n)} | {f"s{j}": n + j for j in range(len(loop.signals))}
            loop.append(Signal("relu", polynomial(argument, names)))
            self.used["extra_relus"] += 1
        m = len(loop.signals)
        self.names = {f"{letter}{i}": first + i for letter, first, count in (("z", 0, n), ("s", n, m), ("t", n + m, m))
                      for i in range(count)}
        self.coordinates = square(file["coordinates"], n)
        self.to_z = inverse(self.coordinates)
        self.scales = [number(scale) for scale in items(file["signal_scales"], m)]
        self.v, self.epsilon = polynomial(file["V"], self.names), number(file["epsilon"])
        self.gamma = None if file["gamma"] is None else number(file["gamma"])

        require(self.epsilon > 0 and all(scale > 0 for scale in self.scales), "epsilon and the scales must be positive")
        if self.gamma is None:
            require(file["region"] == [] and "envelope" not in file, "a global claim has no region")
        else:
            require(self.gamma > 0, "gamma must be positive")
        determined = self.determined()
        for variable in range(n + own, n + m):
            require(variable in determined and loop.signal(variable).argument.coefficient() <= 0, "a bad extra ReLU")
        require(all(i < n + m for i in self.v.variables()), "V looks ahead")
        require(not any(all(map(loop.is_parameter, monomial)) for monomial, _ in self.v), "V is not 0 at rest")
        require(self.gamma is None or self.v.variables() <= determined, "V is not a function of the state")
        self.check_well_posed()

    def determined(self) -> set[int]:
        loop = self.loop
        found = set(range(loop.n)) | {i for i, signal in enumerate(loop.signals, loop.n) if signal.kind == "relu"}
        while bad := {i for i in found if i >= loop.n and not loop.signal(i).argument.variables() <= found}:
            found -= bad
        return found

    def check_well_posed(self) -> None:
        layer = [i for i, signal in enumerate(self.loop.signals, self.loop.n) if signal.implicit]
        weights = dict(zip(layer, map(number, items(self.file.get("well_posed", []), len(layer)))))
        ld = {(i, j): weights[i] * self.loop.signal(i).argument.coefficient(j) for i in layer for j in layer}
        matrix = [[(2 * weights[i] - 1) * (i == j) - ld[i, j] - ld[j, i] for j in layer] for i in layer]
        require(all(weight > 0 for weight in weights.values()) and semidefinite(matrix), "the layer is not well posed")
        self.used["well_posed"] += len(layer)

    def prove(self) -> None:
        loop, file = self.loop, self.file
        proofs = members(file["proofs"], "positivity containment decrease" + " envelope" * ("envelope" in file))
        z = [Poly.variable(i) for i in range(loop.n)]
        margin = self.epsilon * total(each * each for each in z)
        frame = Frame(self, apply(self.coordinates, z))
        level = None if self.gamma is None else self.gamma - self.v
        region = [frame.condition(condition) for condition in items(file["region"])]
        frame.prove(proofs["positivity"], self.v - margin, [], None)
        for k, proof in enumerate(items(proofs["containment"], len(region))):
            frame.prove(proof, Poly.of(-1), [*region[:k], region[k].opposite()], level)
        ahead = dict(enumerate(apply(self.to_z, frame.next)))
        ahead |= {i: Poly.variable(i + len(loop.signals)) for i, _ in enumerate(loop.signals, loop.n)}
        frame.prove(proofs["decrease"], self.v - self.v.substitute(ahead) - margin, region, level)
        if "envelope" in file and self.gamma is not None:
            self.prove_envelope(members(file["envelope"], "box scale"), proofs["envelope"], z, self.gamma)

    def prove_envelope(self, envelope: Json, proof: Json, z: list[Poly], gamma: Fraction) -> None:
        box = [[number(end) for end in items(pair, 2)] for pair in items(envelope["box"], len(z))]
        scale, x, faces = number(envelope["scale"]), [], []
        require(scale > 0 and all(low <= high for low, high in box), "an empty envelope")
        for (low, high), variable in zip(box, z):
            h = max(abs(low), abs(high))
            x.append(scale * h * variable)
            faces += [Given(variable - low / h), Given(high / h - variable)] if h else []
        Frame(self, x).prove(proof, gamma - self.v.substitute(dict(enumerate(apply(self.to_z, x)))), faces, None)
        self.used["envelope"] += 1

    def value(self, state: Sequence[Fraction]) -> Fraction:
        """V at a state of Fractions in physical units, if it depends only on ReLUs outside an implicit layer."""
        x = [value - rest for value, rest in zip(state, self.loop.equilibrium, strict=True)]
        z = [sum((a * b for a, b in zip(row, x)), Fraction(0)) for row in self.to_z]
        for signal, scale in zip(self.loop.signals, self.scales):
            require(signal.kind == "relu" and not signal.implicit, "only ReLUs are evaluated")
            x.append(max(Fraction(0), signal.argument.at(x)))
            z.append(x[-1] / scale)
        return self.v.at(z)
