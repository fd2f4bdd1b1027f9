"""Holds the two checkers against each other on transits of version 2, which both must replay to the same last bit."""

import re
import unittest
from collections import Counter
from fractions import Fraction

from random_transits import ONE, RandomTransit
from two_checkers import (changed, corruptions, first_accepts, loop, released_certificates, second_accepts, term,
                          text_of, verdicts)


RELEASED = released_certificates(2)
TRANSITS = {name: file for name, file in RELEASED.items() if "transit" in file and not name.startswith("slab")}
FEATURES = {"rest", "settle", "bounded", "leaf in the level set", "Sum", "Product", "DeadZone", "Curve", "Gain"}


def by_hand(signals, step, box, tree, **members):
    """A transit of one state with every unit 1. Its model is another, so only a kernel accepts it."""
    return {"format": "roacert-certificate", "version": 2, "name": "", "method": "", "digits": 17,
            "model": loop({"x": "x/3"})["model"],
            "loop": {"states": [{"name": "x", "equilibrium": 0}], "signals": signals, "next": [step]},
            "transit": {"envelope": {"box": [box], "scale": 1}, "root": [[int(end * ONE) for end in box]],
                        "equilibrium": [[0, 0]], "bounds": [], "exponents": [0] * (1 + len(signals)),
                        "origins": [0] * len(signals), "most_symbols": 8, "kept_symbols": 4, "homes": [], "tree": tree,
                        **members}}


def home(radius, rate, centre=0):
    return {"norm": [[1]], "centre": [[centre]], "radius": radius, "rate": rate, "corners": 0, "lead": 0}


def into_set(box, tree, **members):
    """x+ = x/2 + 2 relu(x - 1), which diverges from beyond 4/3, with the level set |x| <= 1/2."""
    file = by_hand([{"kind": "relu", "argument": {"x0": 1, "1": -1}}], {"x0": "1/2", "s0": 2}, box, tree, **members)
    outside = [term(2, "1", "level"), term(2, "1", "given:0"), term("1/2", {"z0": 2, "1": -1})]
    return {**file, "coordinates": [[1]], "signal_scales": [1], "V": "z0*z0", "gamma": "1/4", "epsilon": "1/8",
            "region": [{"argument": "s0", "at_most": 0}],
            "proofs": {"positivity": {"terms": [term("7/8", "z0")]}, "containment": [{"terms": outside}],
                       "decrease": {"terms": [term("5/8", "z0")]}}}


def with_transit(file, key, change):
    return changed(file, ("transit", key), change)


def other_trees(tree):
    """With the last leaf missing, and with the last claimed one open, in the level set, or followed for other times."""
    words = tree.split(" ")
    last = max(k for k, word in enumerate(words) if word[0] in "v0123456789")
    fewer, more = (re.sub(r"\d+", lambda steps: str(int(steps[0]) + change), words[last]) for change in (-1, 1))
    yield " ".join(words[:-1])
    for word in "-", "0", "v0", fewer, more, words[last].partition("+")[0]:
        yield " ".join([*words[:last], word, *words[last + 1:]])


def threshold(accepts, refused, accepted):
    """Two neighbouring integers between those given, of which only the second is accepted."""
    while abs(accepted - refused) > 1:
        middle = (accepted + refused) // 2
        refused, accepted = (refused, middle) if accepts(middle) else (middle, accepted)
    return refused, accepted


class SecondCheckerOnTransits(unittest.TestCase):
    def assert_same_narrowest_bounds(self, file, bounds):
        """roacert takes the ranges that the second checker shows, and none that is one unit narrower."""
        for k, bound in enumerate(bounds):
            file = changed(file, ("transit", "bounds", k, "range"), lambda _: [bound.needed.low, bound.needed.high])
        self.assertTrue(first_accepts(file))
        for k, bound in enumerate(bounds):
            for side, inwards in (0, bound.unit), (1, -bound.unit):
                narrower = changed(file, ("transit", "bounds", k, "range", side), lambda end: end + inwards)
                self.assertFalse(first_accepts(narrower), (k, side))

    def assert_same_threshold(self, variant, refused, accepted):
        refused, accepted = threshold(lambda value: second_accepts(variant(value)), refused, accepted)
        self.assertEqual([verdicts(variant(refused)), verdicts(variant(accepted))], [(False, False), (True, True)])

    def test_released_certificates_are_accepted_with_their_models(self):
        """Some have spellings that are now read otherwise, or refused."""
        self.assertEqual([name for name, file in RELEASED.items() if not first_accepts(file, with_model=True)], [])

    def test_accepts_real_transits_with_the_same_narrowest_bounds(self):
        used = Counter()
        for name, file in TRANSITS.items():
            with self.subTest(name):
                checked = second_accepts(file)
                self.assert_same_narrowest_bounds(file, checked.transit.bounds)
                used += checked.used
        self.assertEqual({*FEATURES, "chains"} - set(used), set())

    def test_random_loops_have_the_same_narrowest_bounds(self):
        used = Counter()
        for seed in range(18):
            with self.subTest(seed):
                file = RandomTransit(seed).certificate()
                checked = second_accepts(file)
                self.assert_same_narrowest_bounds(file, checked.transit.bounds)
                used += checked.used
        self.assertEqual({*FEATURES, "Step", "well_posed"} - set(used), {"leaf in the level set"})

    def test_a_root_is_enclosed_alike_across_its_kink(self):
        root = {"kind": "smooth", "function": "root", "offset": 0, "argument": {"x0": 1, "1": "-0.6"}}
        file = by_hand([root], {"x0": "1/4", "s0": "1/4"}, [-1, 1], "h0 4", homes=[home("1/4", "1/2")],
                       exponents=[0] * 3, bounds=[{"output": 0, "after": 1, "range": [-2, 2]}])
        file["outputs"], file["loop"]["outputs"] = ["x"], ["x0"]
        self.assert_same_narrowest_bounds(file, second_accepts(file).transit.bounds)

    def test_homes_have_the_same_least_rate(self):
        for seed in range(6):
            with self.subTest(seed):
                file = with_transit(RandomTransit(seed).certificate(), "bounds", lambda _: [])
                place = ("transit", "homes", 0, "rate")
                self.assert_same_threshold(lambda rate: changed(file, place, lambda _: Fraction(rate, ONE)),
                                           0, int(Fraction(file["transit"]["homes"][0]["rate"]) * ONE))

    def test_the_same_widest_cell_ends_in_a_level_set(self):
        """The copy s1 and the extra ReLU s3 exclude each other, so V is x^2 however the replay encloses it."""
        ahead = {"look_ahead": 1, "signal_scales": [1, 3, "1/5", 1, 2], "V": {"z0*z0": 1, "s1*s3": -1},
                 "extra_relus": ["x0", {"x0": "-1/2", "s0": -2, "1": -1}, "x0"]}
        for members in {}, ahead:
            with self.subTest(members):
                self.assert_same_threshold(lambda end: into_set([-1, Fraction(end, ONE)], "v3") | members, 2 * ONE, 0)
                self.assertEqual(verdicts({**into_set([3, 3], "v0"), **members}), (False, False))

    def test_the_same_widest_cell_ends_in_a_level_set_that_the_search_found(self):
        """V holds ReLUs here, and extra ones too. The cell is judged before any step."""
        for name in "slab of a limit", "slab of a curve":
            file = RELEASED[name]
            exponents = [4] * (1 + len(file["loop"]["signals"]))

            def ending(end):
                made = by_hand(file["loop"]["signals"], {}, [0, 0], "v0", exponents=exponents, root=[[-ONE // 16, end]])
                return {**file, "transit": made["transit"]}

            with self.subTest(name):
                self.assert_same_threshold(ending, ONE, 0)

    def test_both_judge_corruptions_alike(self):
        files = {name: file for name, file in TRANSITS.items() if "V" not in file}
        files["level set"] = into_set([-1, 1], "v2")
        outcomes = Counter()
        for name, file in files.items():
            trees = [(tree, with_transit(file, "tree", lambda _: tree))
                     for tree in other_trees(file["transit"]["tree"])]
            for path, corrupted in [*trees, *corruptions(file, name, {"model", "digits", "outputs", "tree"})]:
                first, second = verdicts(corrupted)
                outcomes[first] += 1
                with self.subTest(name, path=path):
                    self.assertEqual(first, second, text_of(corrupted)[:2000])
        self.assertGreater(outcomes[False], max(150, outcomes[True]))

    def test_no_argument_jumps_over_a_pole(self):
        """x/4 + 0.6 atan2(x, 1 - x) goes from 2.47 to 1.52. With atan(x/(1 - x)) in its place it would go to 0."""
        signals = [{"kind": "smooth", "function": "reciprocal", "offset": 1, "argument": {"x0": -1}},
                   {"kind": "smooth", "function": "atan", "offset": 0, "argument": {"x0": 1, "x0*s0": 1}}]
        for start, expected in (Fraction(1, 32), True), (Fraction(79, 32), False):
            file = by_hand(signals, {"x0": "1/4", "s1": "0.6"}, [start, start], "h0 1", homes=[home("1/32", "31/32")])
            self.assertEqual(verdicts(file), (expected, expected))

    def test_cells_that_only_stay_bounded_do_not_join_a_level_set(self):
        for equilibrium in [[0, 0]], None:
            file = into_set([-1, 1], "h0 2", homes=[home("1/2", "5/8")], equilibrium=equilibrium)
            self.assertEqual(verdicts(file), (bool(equilibrium), bool(equilibrium)))


if __name__ == "__main__":
    unittest.main()
