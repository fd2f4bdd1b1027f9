"""No spelling of a loop gets an answer that its text, or another spelling, contradicts.

tests/benchmark/rewrites.py runs the same on many more loops.
"""

import math
import unittest
from collections import Counter

import numpy as np

from harness import BIN
from ordinary import judge, loops, rewrites, runs, trial


def only_run(model, value, duration, start=1):
    job = {"model": {"states": ["x"], **model}, "envelope": {"x": [start, start]}, "requirements": {"y": {"value": value}}}
    return runs.follow(job, runs.spread(job, duration), duration).values["y"][:, 0]


class Interpreter(unittest.TestCase):
    def test_it_matches_closed_forms(self):
        held = only_run({"T_s": 0.5, "signals": {"u": "-x"}, "derivative": {"x": "u - x"}}, "x", 1)
        np.testing.assert_allclose(held, (2 * math.exp(-0.5) - 1) ** np.arange(3), rtol=1e-4)
        self.assertAlmostEqual(only_run({"derivative": {"x": "-x^2"}}, "x*(1 + t)", 3)[-1], 1, 6)
        steady = {"T_s": 1, "next": {"x": "x"}}
        np.testing.assert_allclose(only_run(steady, "tf(x, [0.5], [1 \u20130.5])", 3), [0, 0.5, 0.75, 0.875])
        np.testing.assert_allclose(only_run(steady, "tf(x, [1], [1, 0], tustin)", 2), [0.5, 1.5, 2.5])
        np.testing.assert_allclose(only_run(steady, "delay(x, 1.25)", 3), [0, 0.75, 1, 1])

    def test_every_spelling_has_the_same_runs(self):
        for seed, (kind, end) in enumerate([("filter", "horizon"), ("deadband", "horizon"), ("flow", "horizon")]):
            case = loops.draw(kind, end, seed, coarse=True)
            peaks = []
            for name in rewrites.REWRITES:
                job = rewrites.rewritten(case.job, name, seed)
                peaks.append(runs.follow(job, runs.spread(job, case.duration), case.duration).extremes("peak", (0, 1e9)))
            # The runs are drawn anew, so only their corners are the same.
            np.testing.assert_allclose(peaks, [peaks[0]] * len(peaks), atol=0.02 * np.ptp(peaks[0]))


class Rewrites(unittest.TestCase):
    def test_the_judge_sees_a_false_proof_and_a_false_refutation(self):
        case = loops.draw("plain", "rest", 1, coarse=True)
        result = trial.verify(BIN / "roacert", case.job, 30)
        self.assertEqual((result["answer"], judge.faults(case.job, case, result)), ("proved", []))
        strict = rewrites.rewritten(case.job, "as drawn", 0)
        strict["requirements"]["peak"]["max"] = result["requirements"]["peak"]["worst"][0]
        self.assertIn("peak is proved, but", judge.faults(strict, case, result)[0])
        refuted = trial.verify(BIN / "roacert", strict, 1)
        self.assertIn("peak is refuted, but", judge.faults(case.job, case, refuted)[0])
        self.assertEqual(len(list(judge.contradictions({"one": result, "other": refuted}))), 1)

    def test_no_answer_is_contradicted(self):
        answers = Counter()
        for seed in range(len(loops.SHAPES)):
            with self.subTest(seed=seed):
                tried = trial.try_loop(BIN / "roacert", seed, spellings=1, time_limit=1)
                answers += tried.answers
                self.assertEqual([fault for fault, _ in tried.faults], [])
        self.assertTrue(answers["proved"] and answers["refuted"], answers)


if __name__ == "__main__":
    unittest.main()
