"""Reads an expression into a tree, and a quantity with its unit."""

import math
import re
from typing import Any

# ("number", value), ("name", name), ("list", entries...) or (operator or function, operands...).
Tree = tuple[Any, ...]

UNITS = {"s": 1, "ms": 1e-3, "us": 1e-6, "Hz": 1, "kHz": 1e3, "rad": 1, "deg": math.pi / 180, "rad/s": 1,
         "deg/s": math.pi / 180, "rpm": math.pi / 30, "m": 1, "cm": 1e-2, "mm": 1e-3, "m/s": 1, "%": 1e-2}
SIGNS = {"\u2212": "-", "\u2013": "-", "\u00d7": "*", "\u00b7": "*", "\u2264": "<=", "\u2265": ">=", "\u2260": "!=",
         "\u03c0": "pi", "~=": "!=", "~": "!", "**": "^", ".^": "^", ".*": "*", "./": "/"}
SYNONYMS = {"clip": "sat", "clamp": "sat", "where": "if", "fabs": "abs", "minimum": "min", "maximum": "max",
            "fmin": "min", "fmax": "max", "sgn": "sign", "pow": "^", "power": "^", "arctan": "atan", "not": "!",
            "and": "&&", "&": "&&", "or": "||", "|": "||"}
TOKEN = re.compile(r"(\s*)(?:(?:np|numpy|math)\.|std::)?"
                   r"((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|\w+|[<>=!]=|&&|\|\||\S)")
LEVELS = [["||"], ["&&"], ["<", "<=", ">", ">=", "==", "!="], ["+", "-"], ["*", "/"]]


class Parser:
    def __init__(self, text: str) -> None:
        for sign, plain in SIGNS.items():
            text = text.replace(sign, plain)
        self.tokens = [(bool(blank), SYNONYMS.get(word, word)) for blank, word in TOKEN.findall(text)] + [(True, "")] * 2
        self.at = 0

    def take(self, *words: str) -> str:
        """The next token if it is one of these, and otherwise the empty string."""
        word = self.tokens[self.at][1]
        self.at += word in words
        return word if word in words else ""

    def starts_entry(self) -> bool:
        """In a list, a sign with a blank before it and none after it."""
        (before, word), (after, _) = self.tokens[self.at:self.at + 2]
        return word in ("+", "-") and before and not after

    def binary(self, level: int = 0, in_list: bool = False) -> Tree:
        if level == len(LEVELS):
            return self.unary()
        tree = self.binary(level + 1, in_list)
        while not (in_list and self.starts_entry()) and (sign := self.take(*LEVELS[level])):
            tree = (sign, tree, self.binary(level + 1, in_list))
        return tree

    def unary(self) -> Tree:
        if sign := self.take("-", "+", "!"):
            return ({"-": "negative", "+": "positive"}.get(sign, sign), self.unary())
        base = self.primary()
        return ("^", base, self.unary()) if self.take("^") else base

    def entries(self, closing: str) -> list[Tree]:
        found = []
        while not self.take(closing):
            found.append(self.binary(in_list=closing == "]"))
            self.take(",")
        return found

    def primary(self) -> Tree:
        if self.take("("):
            (inner,) = self.entries(")")
            return inner
        if self.take("["):
            return ("list", *self.entries("]"))
        word = self.tokens[self.at][1]
        self.at += 1
        if word[0] in "0123456789.":
            return ("number", float(word))
        if not self.tokens[self.at][0] and self.take("("):
            return (word, *self.entries(")"))
        return ("number", math.pi) if word == "pi" else ("name", word)


def parse(value: str | float) -> Tree:
    """A number or an expression. A unit at its end turns it into SI."""
    if not isinstance(value, str):
        return ("number", float(value))
    amount, _, unit = value.rpartition(" ")
    if unit in UNITS and re.search(r"[\w)]$", amount):
        return ("*", parse(amount), ("number", UNITS[unit]))
    parser = Parser(value)
    tree = parser.binary()
    if parser.tokens[parser.at][1]:
        raise ValueError(f"cannot read {value}")
    return tree
