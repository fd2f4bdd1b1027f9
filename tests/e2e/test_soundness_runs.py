"""Traps for claims about runs: up to a horizon, for ever without rest, and between the samples.

Each has a true extreme that is known in closed form and is hard to meet by sampling. A bound must be proved, and must
hold that extreme.
"""

import math
import unittest

from harness import BIN
from ordinary.trial import verify

NEEDLE = "abs(x - 0.7310001) < 5e-7"  # one state in a million of [0, 1]


def job(value, horizon, envelope, window=None, **model):
    states = [*model.get("derivative", {}), *model.get("next", {})]
    return {"model": {"type": "loop", "states": states, **model}, "envelope": envelope, "horizon": horizon,
            "requirements": {"y": {"value": value, **(window or {})}}}


def limited(made, most):
    return {**made, "requirements": {"y": {**made["requirements"]["y"], "max": most}}}


class TrapCase(unittest.TestCase):
    def answer(self, made, time_limit=20):
        return verify(BIN / "roacert", made, time_limit)["requirements"]["y"]

    def assert_peak(self, made, peak, room):
        """A limit with that much room is proved, with a bound that holds the peak. One just under the peak is not."""
        loose = self.answer(limited(made, peak + room))
        self.assertEqual(loose["status"], "proved")
        self.assertGreaterEqual(loose["bound"][1], peak)
        self.assertNotEqual(self.answer(limited(made, peak - 1e-4 * room), 1)["status"], "proved")


class Horizons(TrapCase):
    def test_a_limit_that_is_broken_at_one_sample_near_the_horizon(self):
        def spike_at(sample, window=None):
            value = f"if({NEEDLE} && abs(t - {sample}*T_s) < T_s/2, 1, 0)"
            return job(value, "1 s", {"x": [0, 1]}, window, T_s=0.01, next={"x": "x"})
        for sample in 0, 99, 100:
            with self.subTest(sample):
                self.assert_peak(spike_at(sample), 1, 0.1)
        for window in {"at": 50}, {"after": 50}, {"until": 50}, {"after": "0.495 s", "until": "0.505 s"}:
            with self.subTest(window):
                self.assert_peak(spike_at(50, window), 1, 0.1)
        for made in spike_at(101), spike_at(50, {"after": 51}), spike_at(50, {"until": 49}):
            self.assert_peak(made, 0, 0.1)

    def test_a_switch_that_one_state_in_a_million_takes(self):
        made = job("y", 20, {"x": [0, 1]}, next={"x": "x", "y": f"if({NEEDLE}, y + 1, y/2)"})
        self.assert_peak(made, 20, 2)

    def test_a_switch_that_is_taken_only_on_its_boundary(self):
        for test in "x >= 1", "x == 0.375", "floor(x) > 0", "!(x > 0)":
            with self.subTest(test):
                self.assert_peak(job("y", 3, {"x": [0, 1]}, next={"x": "x", "y": f"if({test}, 1, 0)"}), 1, 0.1)

    def test_a_sum_that_doubles_would_round_away(self):
        made = job("x - 1e17", 1000, {"x": [1e17, 1e17]}, next={"x": "x + 1"})
        self.assertNotEqual(self.answer(limited(made, 999), 1)["status"], "proved")


class ForEver(TrapCase):
    def test_a_drift_that_takes_a_billion_samples(self):
        made = job("x", "forever", {"x": [0, 0.5]}, next={"x": "x + 1e-9"})
        self.assertNotEqual(self.answer(limited(made, 1), 2)["status"], "proved")

    def test_a_hole_in_the_attractor(self):
        """The tent map fills [0.095, 0.95], and so comes to the needle."""
        made = job("y", "forever", {"x": [0.2, 0.3]},
                   next={"x": "0.95 - 1.9*abs(x - 0.5)", "y": f"if({NEEDLE}, 1, y/2)"})
        self.assertNotEqual(self.answer(limited(made, 0.9), 2)["status"], "proved")

    def test_a_relay_that_never_rests(self):
        """The top of its swing is approached from just below the switch."""
        made = job("x", "forever", {"x": [-0.5, 0]}, next={"x": "0.9*x + if(x > 0, -0.1, 0.1)"})
        self.assert_peak(made, 0.1, 0.02)


class Flow(TrapCase):
    def test_an_escape_in_finite_time(self):
        def until(horizon):
            return job("x", horizon, {"x": [0, 1]}, derivative={"x": "x^2"})
        self.assert_peak(until("0.75 s"), 4, 0.4)
        for horizon in "1 s", "1.5 s":
            self.assertNotEqual(self.answer(limited(until(horizon), 1e90), 2)["status"], "proved")

    def test_a_peak_between_two_samples(self):
        """x is 0 at every sample."""
        made = job("x", "0.5 s", {"v": [1, 1]}, T_s=0.1, integrator="flow",
                   derivative={"x": "20*pi*v", "v": "-20*pi*x"})
        self.assert_peak(made, 1, 0.1)

    def test_a_stiff_mode(self):
        """y = 1e4 t exp(-1e4 t) is over within a millisecond."""
        made = job("y", "0.1 s", {"x": [0, 1]}, derivative={"x": "-1e4*x", "y": "1e4*(x - y)"})
        self.assert_peak(made, math.exp(-1), 0.04)

    def test_a_kink_that_is_crossed_within_a_step(self):
        """y gains the area of a triangle, which is passed in a fiftieth of a sample."""
        made = job("y", "1 s", {"x": 0}, T_s=0.1, integrator="flow",
                   derivative={"x": "1", "y": "1e6*relu(1e-3 - abs(x - 0.4567))"})
        self.assert_peak(made, 1, 1)

    def test_a_value_that_changes_between_the_samples(self):
        """A gust in phase with v feeds the swing; one that is held for a whole period would not."""
        made = job("x", "1 s", {"x": 0}, T_s=1, integrator="flow", parameters={"w": {"min": -1, "max": 1}},
                   derivative={"x": "2*pi*v", "v": "2*pi*(w - x)"})
        self.assert_peak(made, 4, 0.8)


if __name__ == "__main__":
    unittest.main()
