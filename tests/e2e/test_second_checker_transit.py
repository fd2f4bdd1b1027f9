"""Holds the two checkers against each other on transits of version 3.

They enclose the runs in different ways, and the second one tries harder. So all that roacert accepts, the second
checker must accept too, and neither may accept a forgery.
"""

import json
import unittest
from collections import Counter
from fractions import Fraction

from harness import ROOT
from second_checker import Certificate
from transit_jobs import JOBS, job
from two_checkers import (between, certificate_of, changed, corruptions, first_accepts, loop, released_certificates,
                          second_accepts, text_of, verdicts)


def by_hand(steps, box, tree, signals=(), key="next", outputs=(), plant=None, **members):
    """A transit whose model is another, so that only a kernel accepts it. `box` has the states, then the constants."""
    graph = {"states": [{"name": f"x{i}", "equilibrium": 0} for i in range(len(steps))], "signals": list(signals),
             key: steps, "outputs": list(outputs), "rests": False, **({"plant": plant} if plant else {})}
    exact = [[Fraction(end) for end in side] for side in box[:len(steps)]]
    return {"format": "roacert-certificate", "version": 3, "name": "", "method": "", "digits": 17,
            "model": loop({"x": "x/3"})["model"], "outputs": ["x"] * len(outputs), "loop": graph,
            "transit": {"envelope": {"box": exact, "scale": 1}, "equilibrium": None, "bounds": [],
                        "horizon": None, "tick": 1, "root": box, "homes": [], "tree": tree,
                        "efforts": [{"symbols": 8, "squares": True, "pieces": 4, "halvings": 0}], **members}}


def home(low, high, tree, centre=0, contraction=0, lead=0, drift=()):
    return {"centre": [centre], "about": [0] * len(drift), "drift": [[slope] for slope in drift], "axes": [[1]],
            "readers": [[1]], "margins": [1e-9], "root": [[low, high]], "tree": tree, "lead": lead,
            "contraction": contraction}


def bound(low, high, after=0, until=None):
    return [{"output": 0, "after": after, "until": until, "range": [low, high]}]


def unknown(constant):
    return {"kind": "parameter", "name": "p", "range": [-1, 1], "constant": constant}


def trapped(step, cells, signals=(), start=(0, 0.5), **members):
    return by_hand([step], [list(start)], "h 0", signals, homes=[cells], **members)


def counting(most, horizon=10, until=10):
    return by_hand([{"x0": 1, "1": 1}], [[0, 0]], "e", outputs=["x0"], horizon=horizon, bounds=bound(0, most, 0, until))


def rare_switch(most):
    """x1 becomes 1 only from the last millionth of x0's range."""
    return by_hand([{"x0": 1}, {"s0": 1}], [[0, 1], [0, 0]], "e", [{"kind": "test", "argument": {"x0": 1, "1": "-0.999999"}}],
                   outputs=["x1"], horizon=2, bounds=bound(-1, most, 0, 2))


def tiny_step(size):
    """x1 becomes 1 if the size is positive, however small it is."""
    return by_hand([{"x0": 1}, {"s0": 1}], [[0, 0], [0, 0]], "e", [{"kind": "test", "argument": {"x0": 2, "1": size}}],
                   outputs=["x1"], horizon=1, bounds=bound(-1, "1/2", 0, 1))


def escaping(horizon):
    return by_hand([{"x0*x0": 1}], [[1, 1]], "e", key="derivative", tick="1/8", horizon=horizon,
                   efforts=[{"symbols": 8, "squares": True, "pieces": 1, "halvings": 1}])


def swinging(most):
    """x0 = sin(6.28 t) is nearly 0 at each sample."""
    efforts = [{"symbols": 8, "squares": False, "pieces": 1, "halvings": 6}]
    return by_hand([{"x1": "6.28"}, {"x0": "-6.28"}], [[0, 0], [1, 1]], "e", outputs=["x0"], plant=[0, 1], horizon=1,
                   bounds=bound(-2, most, 0, 1), efforts=efforts)


def stiff(most):
    """x1 = 100 t exp(-100 t) peaks at 0.368 within the first of its steps."""
    return by_hand([{"x0": -100}, {"x0": 100, "x1": -100}], [[1, 1], [0, 0]], "e", key="derivative", outputs=["x1"],
                   tick="1/20", horizon="1/20", bounds=bound(-1, most, 0, "1/20"),
                   efforts=[{"symbols": 8, "squares": False, "pieces": 1, "halvings": 5}])


def kinked(most):
    """x1 gains 1 from a triangle that lies within one step."""
    signals = [{"kind": "abs", "argument": {"x0": 1, "1": "-0.3"}},
               {"kind": "limit", "argument": {"s0": -1, "1": "0.1"}, "low": 0}]
    return by_hand([{"1": 1}, {"s1": 100}], [[0, 0], [0, 0]], "e", signals, key="derivative", outputs=["x1"], horizon=1,
                   bounds=bound(-20, most, 1, 1))


def rooted(start):
    return by_hand([{"s0": 1}], [[start, 1]], "e", [{"kind": "curve", "function": "sqrt", "argument": "x0"}], horizon=1)


def loaded(constant, box=(-2.1, 2.1)):
    """x+ = x/2 + p."""
    cells = home(-0.5, 0.5, "1", contraction=1, drift=[2]) if constant else home(-2.05, 2.05, "1", contraction=1)
    return by_hand([{"x0": "1/2", "s0": 1}], [[0, 0], *[[-1, 1]] * constant], "h 4", [unknown(constant)], homes=[cells],
                   equilibrium=[list(box)] if constant else [[-3, 3]])


def fed_forward(signals, push, constant):
    """x' = -x + push, where p is s0 and its held value s1. It is said to rest."""
    lines = [unknown(constant), {"kind": "held", "argument": "s0"}, *signals]
    return by_hand([{"x0": -1, **push}], [[0, 0], *[[-1, 1]] * constant], "h 0", lines, plant=[0],
                   homes=[home(-9, 9, "1", contraction=1, drift=[0] * constant)], **AT_REST)


HALVING, FLIPPING = {"x0": "1/2"}, {"x0": "-1/2"}
RELAY = {"x0": "1/2", "s0": "-1/2", "1": "1/4"}, [{"kind": "test", "argument": "x0"}]
AT_REST = {"equilibrium": [[0, 0]]}
# Each forgery has an honest twin before it.
PAIRS = {
    "a limit that is broken at the horizon": (counting(10), counting(9)),
    "a limit that is broken one sample before it": (counting(9, until=9), counting("8.99", until=9)),
    "a bound past the horizon": (counting(99), counting(99, until=11)),
    "a bound for ever beside a horizon": (counting(99), counting(99, until=None)),
    "a switch that one state in a million takes": (rare_switch("1.01"), rare_switch("0.99")),
    "a switch on a number below the doubles": (tiny_step("-1e-20"), tiny_step("1e-400")),
    "a cell that returns after no step": (trapped(HALVING, home(-1, 1, "1")), trapped({"x0": 2}, home(-1, 1, "0"))),
    "a home with no cell": (trapped(HALVING, home(-1, 1, "1")), trapped(HALVING, home(-1, 1, "-"))),
    "a union with a hole": [trapped({"x0": "1/4", "1": "0.3"}, home(-1, 1, f"c0:{low} 1 c0:{high} - 1"), start=(0, 0.1))
                            for low, high in ((0.7, 0.8), (0.4, 0.400001))],
    "an envelope with a hole": [by_hand([HALVING], [[-1, 1]], f"c0:0.5 e c0:0.500001 {word} e", horizon=1) for word in "e-"],
    "a bound that the home breaks": [trapped({"x0": "1/2", "1": "1/4"}, home(-1, 1, "1"), start=(0, 0.1), outputs=["x0"],
                                             bounds=bound(-2, most)) for most in ("1.01", "0.49")],
    "a lead that is not waited for": [by_hand([FLIPPING], [[0.9, 1]], f"h 1{stay}", outputs=["x0"],
                                              homes=[home(-1, 1, "1", lead=3)], bounds=bound("-0.2", "0.2", after))
                                      for stay, after in (("+", 3), ("", 1))],
    "a relay that is said to rest": [trapped(RELAY[0], home(-1, 1, "c0:0 1 1", contraction=2), RELAY[1], **members)
                                     for members in ({}, {"equilibrium": [[-1, 1]]})],
    "a contraction of no steps": [trapped(HALVING, home(-1, 1, "1", contraction=steps), **AT_REST) for steps in (1, 0)],
    "an equilibrium outside its box": (loaded(True, (-2.3, 2.3)), loaded(True, (-1.9, 1.9))),
    "a gust that is taken for a constant": (changed(loaded(False), ("transit", "equilibrium"), lambda _: None), loaded(False)),
    "a gust that its own sample is said to cancel": [fed_forward([], {"s0": 1, "s1": -1}, constant)
                                                     for constant in (True, False)],
    "the same through a limit": [fed_forward([{"kind": "limit", "argument": "s0", "low": 0}, {"kind": "held", "argument": "s2"}],
                                             {"s2": 1, "s3": -1}, constant) for constant in (True, False)],
    "a step in a graph": [by_hand([{"s0": 1}], [[1, 2]], "e", [{"kind": kind, "argument": "x0"}], horizon=1)
                          for kind in ("test", "step")],
    "a constant that the root leaves out": [changed(loaded(True, (-3, 3)), ("transit", "root", 1), lambda _: [-1, top])
                                            for top in (1, 0.999)],
    "an escape in finite time": (escaping("1/2"), escaping("1.02")),
    "a peak between two samples": (swinging("1.1"), swinging("0.999")),
    "a stiff mode": (stiff("0.5"), stiff("0.367")),
    "a kink within a step": (kinked(20), kinked("0.99")),
    "a root of a negative number": (rooted(0.01), rooted(-1e-9)),
    "a switch in a differential equation": [by_hand([{"s0": -1}], [[1, 2]], "e", [{"kind": kind, "argument": "x0"}],
                                                    key="derivative", tick="1/8", horizon="1/8") for kind in ("abs", "test")],
    "a choice by what is no test": [by_hand([{"s1": 1}], [[1, 2]], "e", [
        {"kind": kind, "argument": "x0"}, {"kind": "choice", "argument": "s0", "others": ["x0", {"1": 1}]}], horizon=1)
        for kind in ("test", "abs")],
}


FEATURES = {"ends at horizon", "ends at home", "ends at set", "rest", "settle", "trap", "plant", "continuous",
            *"limit abs max curve test choice floor held sector parameter".split()}


class RealTransits(unittest.TestCase):
    def test_the_second_checker_accepts_what_the_search_finds(self):
        used = Counter()
        for name, each in JOBS.items():
            with self.subTest(name):
                used += Certificate(text_of(certificate_of(each))).check_proof().used
        self.assertEqual(FEATURES - set(used), set())

    def test_the_second_checker_accepts_the_stored_certificates_of_the_same_jobs(self):
        files = released_certificates(3)
        self.assertEqual([name for name in JOBS if not second_accepts(files[name])], [])

    def test_a_gust_that_is_fed_forward_at_the_samples_leaves_the_loop_only_bounded(self):
        """Between two samples the gust moves on, and what was held no longer cancels it."""
        for constant in (True, False):
            file = certificate_of(job("w - u - x", {"x": 1}, key="derivative", T_s=0.25, integrator="flow", signals={"u": "w"},
                                      parameters={"w": between(-1, 1, constant=constant)}))
            self.assertEqual([file["loop"]["rests"], file["transit"]["equilibrium"] is not None], [constant, constant])

    def test_a_corruption_that_roacert_accepts_is_still_true(self):
        files = {name: certificate_of(each) for name, each in JOBS.items()} | {
            name: honest for name, (honest, _) in PAIRS.items()}
        outcomes = Counter()
        for name, file in files.items():
            for path, corrupted in corruptions(file, name, {"model", "digits", "expansion", "proofs", "efforts"}):
                accepted = first_accepts(corrupted)
                outcomes[accepted] += 1
                with self.subTest(name, path=path):
                    self.assertTrue(not accepted or second_accepts(corrupted), text_of(corrupted)[:2000])
        self.assertGreater(outcomes[False], max(400, outcomes[True]))


class Forgeries(unittest.TestCase):
    def test_both_reject_each_forgery_and_accept_its_twin(self):
        for name, (honest, forged) in PAIRS.items():
            with self.subTest(name):
                self.assertEqual([verdicts(honest), verdicts(forged)], [(True, True), (False, False)])

    def test_the_specifications_example_is_accepted(self):
        page = (ROOT / "docs/specification/transit.md").read_text()
        transit = json.loads(page.split("```json")[1].split("```")[0])
        file = by_hand([{"x0": "1/2", "1": "1/4"}], [[0, 0]], "-", outputs=["x0"])
        self.assertEqual(verdicts({**file, "transit": transit}), (True, True))


if __name__ == "__main__":
    unittest.main()
