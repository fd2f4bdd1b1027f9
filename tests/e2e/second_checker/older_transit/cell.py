"""A cell on its way through the loop."""

from ..interval import Interval
from .forms import Form, Symbols
from .program import Program


class Cell:
    def __init__(self, program: Program, box: list[Interval], most: int, kept: int) -> None:
        self.program, self.most, self.kept, self.symbols = program, most, kept, Symbols()
        axes = [self.symbols.spanning(side) for side in box]
        self.symbols.own = self.symbols.count
        self.states, self.constants = axes[:program.loop.n], axes[program.loop.n:]

    def lines(self, states: list[Form]) -> list[Form]:
        return self.program.run(self.symbols, states + self.constants)

    def run(self, states: list[Form]) -> tuple[list[Form], list[Interval]]:
        """The next states, and the ranges of the outputs."""
        results = self.program.results_in(self.lines(states))
        return results[:len(states)], [output.range for output in results[len(states):]]

    def advance(self, results: list[Form]) -> None:
        self.states = self.symbols.thin(results, self.most, self.kept)
