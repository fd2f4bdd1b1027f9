"""Holds roacert's checker against a second one, which knows only the manual: loops, level sets and version 1."""

import contextlib
import gzip
import json
import sqlite3
import unittest
from collections import Counter
from fractions import Fraction

import harness
from second_checker import Certificate
from two_checkers import between, certificate_of, changed, corruptions, loop, term, text_of, verdicts


def level_set_of(job):
    """Transits have their own tests."""
    return {key: value for key, value in certificate_of(job).items() if key not in ("transit", "older_transit")}


def example(name, method="auto", discretization=None, **parameters):
    job = harness.example_job(name)
    if parameters:
        job["model"]["parameters"].update(parameters)
    if discretization:
        job["model"]["discretization"] = discretization
    return {"method": method, **job}


LAYERS = [{"W": [[1, -1], [-0.5, 0.2]], "b": [0, 0.3], "activation": "leaky_relu"},
          {"W": [[1, 1], [0.5, -1]], "activation": "hard_tanh", "max": 2},
          {"W": [[1, 0], [0.3, 0.4]], "b": [0.1, 0], "activation": "tanh"}]
SMALL = {
    **{name: example(name) for name in ("scalar", "cubic", "sector", "slope", "implicit-ren", "nominal", "uncertain")},
    "extra ReLUs": loop({"x": "1.2*x - tanh(0.7*x)"}, "slab", {"x": 8}),
    "cells": loop({"x": "x + 0.5*sin(x) + sat(-x, -0.4, 0.3)"}, "cells", {"x": 2}),
    "reciprocals": loop({"x": "x/(2*p + 1) + 0.1*x/(1/q) + 0.1*x*q^-2 + 0*r + 0.01*x/(p*q)"},
                        parameters={"r": between(0, 1), "q": between(1, 1.2), "p": between(1, 2)}),
    "functions": loop({"x": "exp(-1)*x + tan(π/8)×sqrt(0.02)·(cos(x + 1) − cos(1)) + 0.1*min(x, 1, 2*x)"
                            " + 2**-3*deadzone(x, -1, 2)"}),
    "kinks": loop({"x": "0.5*x + 0.3*abs(y)", "y": "-0.4*max(x, y) + 0.2*min(x, 0)"}),
    "degrees": loop({"x": "0.5*x + 15 + 0.1*sat(x - 30, -1, 2)"}, units={"x": "deg"}, equilibrium={"x": "30 deg"}),
    "layers": loop({"x": "0.5*x + 0.1*(n(x, y)[1] - n(0, 0)[1])", "y": "0.4*y + 0.1*(n(x, y)[0] - n(0, 0)[0])"},
                   networks={"n": {"layers": LAYERS}}),
    "continuous": {"model": {"type": "state-space", "A": [[0, 1], [-1, -1]], "B": [0, 1], "K": [-1, "-k"], "u_min": -1,
                             "u_max": "60deg", "continuous": True, "T_s": "100 ms", "parameters": {"k": 2}}},
    "interval entry": {"model": {"type": "state-space", "A": between(1.1, 1.2), "B": 1, "K": -0.7, "u_min": -1,
                                 "u_max": between(1, 2)}, "method": "slab"},
    "explicit ren": {"model": {"type": "ren", "plant": {"A": 1.05, "B": 1}, "u_min": -1, "u_max": 2, "controller": {
        "A": 0.5, "B1": [0.1, 0], "D11": [[0, 0.5], [0, 0]], "D12": [1, -1], "b_v": [-1, -1], "C2": 0.1, "D22": -0.5}},
        "method": "slab", "envelope": {"x1": 1}},
}
CORRUPTED = ("cubic", "slope", "implicit-ren", "uncertain", "extra ReLUs", "cells", "reciprocals", "functions",
             "continuous", "interval entry")
LARGE = {
    **{name: example(name) for name in ("paper", "network", "indi-as-ren")},
    **{name: example(name, "slab") for name in ("attitude", "crazyflie", "cyclone")},
    "enlarge": example("two-state", "enlarge"),
    "zoh": example("nominal", discretization="zoh"),
    "uncertain inertia": example("nominal", I_yy_m=between(0.024, 0.026), I_yy_c=0.025),
    "true actuator": example("bebop", "slab", rate_filter_cutoff=60, true_actuator_bandwidth=50, damping=0.5, delay=1),
    "rate filter": example("bebop", "slab", rate_filter_cutoff="0.07 kHz", rate_filter_order=2,
                           damping=between(0.4, 0.5), delay=0),
}
# Models that version 1 could not express, so the second checker takes their loops as they are carried.
NEWER = {
    "ellipsoid": {**loop({"x": "-y", "y": "x + (x^2 - 1)*y"}, "slab", {"x": 1, "y": 1}, "derivative"),
                  "envelope_shape": "ellipsoid"},
    "continuous limit": loop({"x": "0.2*x + sat(-x, -1, 1)"}, "slab", {"x": 4}, "derivative"),
    "logarithm": loop({"x": "0.1*(log(1 + x) + tan(x) + asin(x) + sqrt(1 + x) - 1)"}, "slab", {"x": 0.3}),
    "exponential": loop({"x": "0.1*(exp(x) + atan(x) - 1/(1 + x) + hypot(1, x) - 1)"}, "slab", {"x": 0.3}),
    "stages": loop({"x": "-x + x^2"}, "slab", {"x": 0.2}, "derivative", T_s=0.1, integrator="heun"),
    "switch": loop({"x": "0.5*x + if(x > 1, 0.2*x, 0)"}),
    "away from rest": loop({"x": "1.2*x + sat(-0.7*x, -1, 1)"}, "slab", {"x": [2, 3]}),
    "potential": loop({"x": "y", "y": "-x - 0.5*y - slope(x, 0, 8)"}, key="derivative"),
    "power": loop({"x": "-x^3"}, key="derivative"),
    "look-ahead": loop({"x": "y", "y": "-0.81*x + 1.8*y - slope(0.1*y, 0, 5)"}),
}
FEATURES = {
    "loop", "state-space", "ren", "indi-pitch", "indi-rate", "indi-attitude",
    *"relu step parameter sector slope sin cos tanh exp log tan atan asin sqrt reciprocal root identity".split(),
    "continuous", "look_ahead", "power", "extra_relus", "well_posed", "envelope", "ellipsoid",
    "nonnegative", "at_least", "at_most", "split", "lemma", "empty", "fixed",
    "enclosure sector", "enclosure above", "enclosure below", "bend",
    *(f"fact {name}" for name in
      "level given enclosure output gap tight room low high sector slope floor ceiling convex".split()),
}


def by_hand(step, scales, terms, **members):
    """A global claim about x+ = step, with V = x^2 and epsilon = 1/8."""
    return {"format": "roacert-certificate", "version": 1, "name": "", "method": "",
            "model": loop({"x": step})["model"], "coordinates": [["1"]], "signal_scales": ["1"] * scales,
            "V": {"z0*z0": "1"}, "gamma": None, "epsilon": "1/8", "region": [],
            "proofs": {"positivity": {"terms": [term("7/8", "z0")]}, "containment": [], "decrease": {"terms": terms}},
            **members}


def carrying(step, signals, *arguments, key="next", **members):
    """The same in version 2, with a polynomial for the step. Its model is another, so only a kernel accepts it."""
    carried = {"states": [{"name": "x", "equilibrium": 0}], "signals": signals, key: [step]}
    return by_hand("x", len(signals), *arguments, version=2, digits=17, loop=carried, **members)


def as_version_1(file):
    return {key: value for key, value in file.items() if key not in ("loop", "expansion", "digits", "outputs")} | {"version": 1}


# 7/8 x^2 - s^2 = 3 sector(s) + 1/4 slope + sector(t) + a square form. The search seldom needs a slope fact.
SLOPE = by_hand("slope(x, 0, 0.5)", 1, [
    term("3", "1", "sector:s0"), term("1/4", "1", "slope:s0"), term("1", "1", "sector:t0"),
    {"facts": [], "basis": ["z0", "s0", "t0"],
     "gram": [["7/8", "-13/16", "1/16"], ["-13/16", "19/8", "-9/16"], ["1/16", "-9/16", "5/4"]]}])


# A saturation to [-1, 1] is u = x - s0 + s1, and room:s0:s1 is 1 - u. Its product with room:s1:s0 is 1 - u^2.
LIMITS = [{"kind": "relu", "argument": {"x0": sign, "1": -1}} for sign in (1, -1)]
ROOM = carrying({"x0": "1/2"}, LIMITS, [term("5/8", "z0")])
ROOM["proofs"]["decrease"] = {"lemma": {"nonnegative": {"1": 1, "z0": -1, "s0": 1, "s1": -1}},
                              "because": {"terms": [term(1, "1", "room:s0:s1")]}, "then": ROOM["proofs"]["decrease"]}


def bent(b):
    """Shows on the way that sin(x) - x + x^3/6 <= b for |x| <= 1. At 1 it is 0.008137..."""
    file = carrying({"x0": "1/2"}, [{"kind": "smooth", "function": "sin", "offset": 0, "argument": "x0"}], [])
    plain = {"terms": [term("5/8", "z0")]}
    enclosure = {"signal": "s0", "kind": "below", "a": 1, "b": b, "bend": [0, "-1/6"]}
    inner = {"lemma": {"nonnegative": {"1": b, "z0": 1, "z0*z0*z0": "-1/6", "s0": -1}}, "then": plain,
             "because": {"terms": [term(1, "1", "enclosure:0")], "enclosures": [enclosure]}}
    for bound in {"at_least": -1}, {"at_least": 1}:
        inner = {"split": {"argument": "s0", **bound}, "cases": [inner, plain][::-bound["at_least"]]}
    return changed(file, ("proofs", "decrease"), lambda _: inner)


BY_HAND = {"slope": SLOPE, "room": ROOM, "bend": bent("0.00814")}


class SecondChecker(unittest.TestCase):
    def test_accepts_real_certificates_that_use_the_whole_format(self):
        used = Counter()
        for name, job in {**SMALL, **LARGE, **NEWER}.items():
            with self.subTest(name):
                checked = Certificate(text_of(level_set_of(job))).check_proof()
                used += (checked if name in NEWER else checked.check_model()).used
        for name, file in BY_HAND.items():
            self.assertEqual(verdicts(file), (True, True), name)
            used += Certificate(json.dumps(file)).check_proof().used
        self.assertEqual(FEATURES - set(used), set())

    def assert_judged_alike(self, files, with_model, least):
        """A change can be harmless, such as a wider enclosure that no term uses, but most are not.

        The second checker compiles a model to its expansion alone, so it cannot tell a changed graph from the model's.
        """
        outcomes = Counter()
        for name, file in files.items():
            self.assertEqual(verdicts(file, with_model), (True, True), name)
            for path, corrupted in corruptions(file, name, {"loop"} if with_model else {"model", "digits"}):
                first, second = verdicts(corrupted, with_model)
                outcomes[first] += 1
                with self.subTest(name, path=path):
                    self.assertEqual(first, second, json.dumps(corrupted)[:2000])
        self.assertGreater(outcomes[False], max(least, 4 * outcomes[True]))

    def test_both_judge_corruptions_alike(self):
        self.assert_judged_alike({name: level_set_of(SMALL[name]) for name in CORRUPTED}, True, 200)

    def test_both_kernels_judge_corruptions_of_newer_loops_alike(self):
        files = {name: level_set_of(job) for name, job in NEWER.items() if name not in ("exponential", "stages")}
        self.assert_judged_alike(files | {"bend": BY_HAND["bend"]}, False, 150)

    def test_accepts_the_released_certificates(self):
        with contextlib.closing(sqlite3.connect(":memory:")) as rows:
            rows.executescript(gzip.decompress((harness.ROOT / "tests/e2e/released/1.sql.gz").read_bytes()).decode())
            texts = [text for (text,) in rows.execute("SELECT content FROM job_files WHERE name LIKE 'certificate%'")]
        self.assertEqual({Certificate(text).check().file["version"] for text in texts}, {1})

    def test_both_judge_version_1_alike(self):
        names = "scalar", "sector", "degrees"
        self.assert_judged_alike({name: as_version_1(level_set_of(SMALL[name])) for name in names}, True, 40)
        self.assertEqual(verdicts(as_version_1(level_set_of(NEWER["look-ahead"]))), (False, False))

    def test_both_reject_forgeries_whose_identities_hold(self):
        def enclosed(b):
            """7/8 x^2 - (w/2)^2 = (b x - w)(w + b x)/4 + (7/8 - b^2/4) x^2, for w = sin(x)."""
            rest = Fraction(7, 8) - b * b / 4
            file = by_hand("sin(x)/2", 1, [term("1/4", "1", "enclosure:0"), term(str(rest), "z0")])
            file["proofs"]["decrease"]["enclosures"] = [{"signal": "s0", "kind": "sector", "a": str(-b), "b": str(b)}]
            return file

        honest = by_hand("x/2", 0, [term("5/8", "z0")])
        self.assertEqual(verdicts(honest, True), (True, True))
        self.assertEqual(verdicts(enclosed(Fraction(1)), True), (True, True))
        forgeries = {
            "a false enclosure": enclosed(1 - Fraction(1, 10**9)),
            "a negative square": by_hand("2*x", 0, [term("-25/8", "z0")]),
            "a zero diagonal": by_hand("2*x", 0, [{"facts": [], "basis": ["z0", "z0"],
                                                   "gram": [["0", "-25/16"], ["-25/16", "0"]]}]),
            "an asymmetric matrix": by_hand("2*x", 0, [{"facts": [], "basis": ["z0", "z0"],
                                                        "gram": [["1", "0"], ["-41/8", "1"]]}]),
            "no margin": by_hand("x", 0, [], epsilon="0", proofs={
                "positivity": {"terms": [term("1", "z0")]}, "containment": [], "decrease": {"terms": []}}),
            "a region in a global claim": by_hand("2*x", 0, [term("25/8", "z0", "given:0")],
                                                  region=[{"nonnegative": {"1": "-1"}}]),
            "a sector taken for a slope": {**SLOPE, "model": loop({"x": "sector(x, 0, 0.5)"})["model"]},
            "an extra ReLU on at rest": {**honest, "extra_relus": [{"1": "1", "x0": "1"}], "signal_scales": ["1"]},
            "an extra ReLU of itself": {**honest, "extra_relus": [{"s0": "2", "x0": "1"}], "signal_scales": ["1"]},
            "a singular change of coordinates": {**honest, "coordinates": [["0"]]},
        }
        for name, file in forgeries.items():
            with self.subTest(name):
                self.assertEqual(verdicts(file), (False, False))

    def test_both_reject_forged_statements_of_version_2(self):
        def halving(*signals, **members):
            return carrying({"x0": "1/2"}, list(signals), [term("5/8", "z0")], **members)

        def falling(*signals, **members):
            return carrying({"x0": -1}, list(signals), [term("15/8", "z0")], key="derivative", **members)

        def smooth(function, offset):
            return {"kind": "smooth", "function": function, "offset": offset, "argument": "x0"}

        def reciprocal(high, **members):
            return {"kind": "parameter", "name": "", "range": ["1/2", high], "reciprocal_of": 0, "offset": 0, **members}

        parameter = {"kind": "parameter", "name": "p", "range": [1, 2]}
        step = {"kind": "step", "argument": "x0"}
        # V = x^2 + s^2 for s = relu(x). The forgery writes s^2 as x s, which is the same polynomial once reduced.
        relu = {"kind": "relu", "argument": "x0"}
        squared = falling(relu, V={"z0*z0": 1, "s0*s0": 1})
        squared["proofs"]["positivity"]["terms"].append(term(1, "s0"))
        squared["proofs"]["decrease"]["terms"].append(term(2, "s0"))
        pairs = {  # each with an honest twin
            "a logarithm of every state": (halving(smooth("exp", 1)), halving(smooth("log", 1))),
            "a pole": (halving(smooth("atan", 0)), halving(smooth("tan", 0))),
            "a step in continuous time": (halving(step), falling(step)),
            "looking ahead in continuous time": (falling(look_ahead=0), falling(look_ahead=1)),
            "looking ahead at a parameter": [halving(signal, look_ahead=1, signal_scales=[1, 1])
                                             for signal in (relu, parameter)],
            "a wrong reciprocal": (halving(parameter, reciprocal(1)), halving(parameter, reciprocal("0.9"))),
            "a constant reciprocal": [halving(parameter, reciprocal(1, constant=flag)) for flag in (False, True)],
            "a ReLU that is on at rest": [halving({**relu, "argument": {"x0": 1, "1": c}}) for c in (-1, 1)],
            "a ReLU of itself": (halving(relu), halving({**relu, "argument": "s0"})),
            "a kink in V": (squared, {**squared, "V": {"z0*z0": 1, "z0*s0": 1}}),
            "a false bend": (bent("0.00814"), bent("0.00813")),
        }
        for name, (honest, forged) in pairs.items():
            with self.subTest(name):
                self.assertEqual([verdicts(honest), verdicts(forged)], [(True, True), (False, False)])


if __name__ == "__main__":
    unittest.main()
