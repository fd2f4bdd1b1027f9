"""The file, and the two steps of its check."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Self

from .algebra import Invalid, require
from .compiler import compile_model
from .level_set import REQUIRED, LevelSet
from .loop import check_loop, read_loop
from .older_transit import Transit as OlderTransit
from .syntax import items, members, number, parse, string, whole
from .transit import Transit


@contextmanager
def rejecting_the_malformed() -> Iterator[None]:
    try:
        yield
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise Invalid(f"malformed: {error!r}") from error


class Certificate:
    """Reads the text and checks the statement. The `check` methods do the rest. All raise Invalid."""

    @rejecting_the_malformed()
    def __init__(self, text: str) -> None:
        file = self.file = parse(text)
        version = self.version = whole(file["version"], 1, 3)
        older = "older_transit" if version == 3 else "transit"
        has_set = "V" in file or not {"transit", older} & set(file)
        required, optional = "format version name method model", "well_posed"
        if has_set:
            required, optional = f"{required} {REQUIRED}", f"{optional} extra_relus envelope"
        if version > 1:
            required += " digits loop" + " expansion" * (version == 3 and (has_set or older in file))
            optional += f" outputs {older if older in file else 'transit'}" + " look_ahead power" * has_set
        members(file, required, optional + " expansion" * (version == 3))
        require(file["format"] == "roacert-certificate", "another format")
        self.name, self.method = string(file["name"]), string(file["method"])
        self.digits = whole(file["digits"], 1, 1000) if version > 1 else 17
        well_posed = [number(weight) for weight in items(file.get("well_posed", []))]
        graph = self.graph = read_loop(file["loop"], version == 3) if version > 1 else compile_model(file["model"])
        check_loop(graph, well_posed)
        # A level set, and a transit of version 2, are about the loop as it is multiplied out.
        loop = self.loop = read_loop(file["expansion"]) if "expansion" in file else graph
        if loop is not graph:
            check_loop(loop, well_posed)
            require([state["name"] for state in file["expansion"]["states"]] ==
                    [state["name"] for state in file["loop"]["states"]] and
                    (loop.equilibrium, loop.continuous) == (graph.equilibrium, graph.continuous),
                    "the expansion has other states")
        self.outputs = [string(output) for output in items(file.get("outputs", []), len(graph.outputs))]

        # The features of the format that the file turns out to use.
        self.used = Counter([*(key for key, value in file.items() if value != []), *["continuous"] * loop.continuous,
                             *(signal.function or signal.kind for signal in loop.signals)])
        self.set = LevelSet(file, loop, self.used) if has_set else None
        self.transit: Transit | OlderTransit | None = None
        if older in file:
            self.transit = OlderTransit(file[older], loop, well_posed, self.set, self.used)
        elif "transit" in file:
            self.transit = Transit(file["transit"], graph, file["loop"]["rests"], self.set, self.used)

    @rejecting_the_malformed()
    def check_proof(self) -> Self:
        """The kernel: the claim holds of the loop that the file carries."""
        for part in self.set, self.transit:
            if part:
                part.check()
        return self

    @rejecting_the_malformed()
    def check_model(self) -> Self:
        """The model gives that loop, but for its names. A model that version 1 could not express is refused."""
        require(self.digits == 17 and compile_model(self.file["model"]) == self.loop, "the model gives another loop")
        self.used[self.file["model"]["type"]] += 1
        return self

    def check(self) -> Self:
        return self.check_proof().check_model()

    @property
    def gamma(self) -> Fraction | None:
        return self.set.gamma if self.set else None

    def value(self, state: Sequence[Fraction]) -> Fraction:
        """V at a state in physical units."""
        assert self.set
        return self.set.value(state)
