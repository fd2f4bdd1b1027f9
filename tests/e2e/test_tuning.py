"""roacert tune, on loops whose best gains are known, and the margins and warnings that stand beside a result."""

import json
import math
import unittest

from client_case import ClientCase
from harness import Json, Server, example_job


def gain_job(limit: float, **fields: Json) -> Json:
    """x+ = (1 - g k) x for g from 0.5 to 1.5. After two samples |x| is at most (1 - k/2)^2 or (3 k/2 - 1)^2, which is least
    at k = 1. The gain margin is 4/(3 k)."""
    model = {"type": "loop", "states": ["x"], "signals": {"u": "-k*x"}, "next": {"x": "x + g*u"},
             "parameters": {"k": 0.1, "g": {"min": 0.5, "max": 1.5, "constant": True}, "idle": 1}}
    return {"model": model, "envelope": {"x": 1}, "time_limit": 60,
            "requirements": {"quick": {"value": "x", "min": -limit, "max": limit, "after": 2}}, **fields}


class Tuning(ClientCase):
    def tune(self, job: Json, *options: object, code: int = 0) -> Json:
        return self.json("tune", "-", "--free", "k=0.05..3", *options, stdin=job, code=code)

    def test_the_values_with_the_most_room_are_found_and_proved(self):
        result = self.tune(gain_job(0.4), "--gain-margin", 0, "--phase-margin", 0, "-o", "tuned.json")
        self.assertEqual(result["answer"], "proved")
        self.assertAlmostEqual(result["tuned"]["k"], 1, delta=0.02)
        self.assertAlmostEqual(result["tuning"]["room"], 0.375, delta=0.02)
        self.assertTrue(result["tuning"]["requirements_before"]["quick"]["breaks"])
        tuned = json.loads((self.folder / "tuned.json").read_text())
        self.assertEqual(tuned["model"]["parameters"]["k"], result["tuned"]["k"])
        self.assertEqual(self.json("verify", "tuned.json")["answer"], "proved")

    def test_the_usual_margins_are_kept_if_they_can_be(self):
        result = self.tune(gain_job(0.5))
        self.assertTrue(0.65 < result["tuned"]["k"] <= 4 / 3 / 10**0.3, result["tuned"])
        self.assertAlmostEqual(result["linear"]["margins"]["gain_db"][1], 20 * math.log10(4 / 3 / result["tuned"]["k"]))

    def test_the_usual_margins_yield_and_demanded_ones_do_not(self):
        summary = self.roacert("tune", "-", "--free", "k=0.05..3", stdin=gain_job(0.36)).stdout
        self.assertRegex(" ".join(summary.split()), r"^Proved: with k = 0.8[23].* a gain margin of 6 dB, the usual aim")
        result = self.tune(gain_job(0.36), "--gain-margin", "6 dB", code=1)
        self.assertEqual(result["tuning"]["conflict"], ["quick", "the gain margin"])

    def test_a_limit_that_no_value_meets_gives_the_nearest(self):
        result = self.tune(gain_job(0.2), code=1)
        self.assertEqual((result["answer"], result["tuning"]["out_of_reach"]), ("refuted", ["quick"]))
        self.assertAlmostEqual(result["tuned"]["k"], 1, delta=0.02)

    def test_threads_do_not_change_the_values(self):
        self.assertEqual(self.tune(gain_job(0.5), "--threads", 2)["tuned"], self.tune(gain_job(0.5))["tuned"])

    def test_a_job_without_requirements_gets_gains_that_recover_its_envelope(self):
        # It converges exactly where |x| < limit/0.2.
        model = {"type": "loop", "states": ["x"], "next": {"x": "1.2*x + sat(-0.7*x, -limit, limit)"}, "parameters": {"limit": 0.1}}
        result = self.json("tune", "-", "--free", "limit=0.1..1.1", stdin={"model": model, "envelope": {"x": 5}})
        self.assertGreater(result["tuned"]["limit"], 1)

    def test_a_belief_is_tuned_against_the_plant_as_it_was_and_a_range_keeps_its_unit(self):
        job = example_job("cyclone") | {"envelope": {"q": 0.1}}
        del job["model"]["parameters"]["true_effectiveness"]
        self.roacert("tune", "-", "--free", "effectiveness=0.002..0.01", "--free", "filter_cutoff=2 Hz..9 Hz", "-o", "out", stdin=job)
        parameters = json.loads((self.folder / "out/job-tuned.json").read_text())["model"]["parameters"]
        self.assertEqual(parameters["true_effectiveness"], 0.0042)
        self.assertRegex(parameters["filter_cutoff"], r"^[\d.]+ Hz$")
        self.roacert("check", "out/certificate.json", "--job", "out/job-tuned.json", "--require", "envelope")

    def test_a_bad_name_or_range_is_refused_by_field(self):
        for options, message in [
                (["--free", "kk=1..2"], '/tune/free/kk: .*did you mean "k"'),
                (["--free", "k=2..1"], "/tune/free/k: .*low end must be below"),
                (["--free", "k=2"], "must be a range"),
                (["--free", "k=1..fast"], "/tune/free/k/1"),
                (["--free", "g=1..2"], "/tune/free/g: .*uncertain"),
                (["--free", "idle=1..2"], "/tune/free/idle: .*does not depend"),
                (["--free", "k=1..2", "--phase-margin", "200"], "/tune/phase_margin: .*0 to 180"),
                ([], "--free NAME=LOW..HIGH")]:
            with self.subTest(options):
                self.assertRegex(self.roacert("tune", "-", *options, stdin=gain_job(0.5), code=2).stderr, message)

    def test_the_service_tunes_and_shows_the_runs_before(self):
        self.environment["ROACERT_URL"] = self.enterContext(Server()).url
        result = self.tune(gain_job(0.5), "-o", "out")
        self.assertEqual(result["answer"], "proved")
        self.assertIn("before tuning", (self.folder / "out/report.html").read_text())
        self.roacert("check", "out/certificate.json", "--job", "out/job-tuned.json")


class BesideTheResult(ClientCase):
    def test_margins_are_in_the_loops_own_time_and_are_drawn(self):
        job = gain_job(1)
        job["model"] |= {"T_s": 0.01, "parameters": {"k": 1, "g": 1}}
        margins = self.json("verify", "-", "-o", "out", stdin=job)["linear"]["margins"]
        # L = 1/(z - 1) crosses 1 at a sixth of a turn, with a phase of -120 degrees.
        self.assertEqual(margins["gain_db"][0], None)
        for found, truth in [(margins["gain_db"][1], 20 * math.log10(2)), (margins["phase_deg"], 60), (margins["delay_s"], 0.01),
                             (margins["gain_crossover"], 100 * math.pi / 3), (margins["disk"], 2 / 3)]:
            self.assertAlmostEqual(found, truth, places=6)
        self.assertIn("Least phase margin, 60 deg", (self.folder / "out/bode.svg").read_text())
        self.assertIn("Disk margin, 0.667", (self.folder / "out/nichols.svg").read_text())

    def test_a_finer_step_that_changes_the_answer_is_told(self):
        # One step of Euler's rule takes x from 1 to -0.5, and the differential equation to 0.223.
        def warnings(limits: Json, code: int) -> str:
            model = {"type": "loop", "states": ["x"], "derivative": {"x": "-1.5*x"}, "T_s": 1, "integrator": "euler"}
            job = {"model": model, "envelope": {"x": [0.5, 1]}, "requirements": {"r": {"value": "x", **limits}}}
            return " ".join(self.json("verify", "-", stdin=job, code=code)["warnings"])

        self.assertRegex(warnings({"min": -0.1}, 1), "A finer step changes the answer for r.* meets it")
        self.assertRegex(warnings({"max": 0.1, "at": 1}, 0), "A finer step changes the answer for r.* breaks it, at 0.223")
        self.assertNotIn("finer", warnings({"min": -0.6}, 0))


if __name__ == "__main__":
    unittest.main()
