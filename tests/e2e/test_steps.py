"""Step specifications and horizons, on loops whose responses are known in closed form."""

import math
import unittest

from client_case import ClientCase
from harness import Json, Server
from test_client_trust import ScriptedCase


def constant(low: object, high: object) -> Json:
    return {"min": low, "max": high, "constant": True}


def step_job(share: Json, command: Json, **limits: Json) -> Json:
    """x+ = x + a (r - x) at 100 Hz: after k samples the error is -(1 - a)^k of the step."""
    model = {"type": "loop", "T_s": 0.01, "states": ["x"], "parameters": {"a": share, "r": command},
             "next": {"x": "x + a*(r - x)"}}
    return {"model": model, "requirements": {"s": {"step": "x", "to": "r", **limits}}}


def figures(result: Json, key: str) -> list[Json]:
    return [figure[key] for figure in result["requirements"]["s"]["step"].values()]


class Steps(ClientCase):
    def test_the_worst_of_each_figure_is_proved_beside_simulated(self):
        # 0.8^11 is the first power below 0.1, and 0.8^18 the first below 0.02.
        job = self.write("job.json", step_job(constant(0.2, 1.3), constant(-3, -1), overshoot="35 %", rise="150 ms",
                                              settling="300 ms", title="Clause <4>"))
        result = self.json("verify", job, "--out", "out")
        overshoot, rise, settling = figures(result, "proved")
        self.assertTrue(30 <= overshoot <= 35 and 0.11 <= rise <= 0.13 and 0.18 <= settling <= 0.2, figures(result, "proved"))
        for seen, true in zip(figures(result, "simulated"), (30, 0.11, 0.18), strict=True):
            self.assertAlmostEqual(seen, true, 6)
        self.roacert("check", "out/certificate.json", "--job", job, "--require", "envelope")
        report = (self.folder / "out/report.html").read_text()
        for part in ("Clause &lt;4&gt;", "time of x to 90 % &lt;= 150 ms"):
            self.assertIn(part, report)
        self.assertEqual(self.json("tube", "out", "--requirement", "s.settling")["max"], 2)

    def test_each_limit_is_refuted_just_past_its_figure(self):
        for limits, broken in (({"rise": "0.109 s"}, "rise"), ({"settling": 17}, "settling"),
                               ({"settling": "0.1 s", "band": "10 %"}, "settling")):
            with self.subTest(limits):
                step = self.json("verify", "-", stdin=step_job(0.2, 2, **limits), code=1)["requirements"]["s"]
                self.assertEqual((step["status"], step["step"][broken]["status"]), ("refuted", "refuted"))
        self.roacert("verify", "-", stdin=step_job(0.2, 2, rise="0.11 s", settling=18))
        self.roacert("verify", "-", stdin=step_job(1.5, 2, overshoot="49 %"), code=1)

    def test_a_rise_that_falls_back_is_proved_where_it_arrives(self):
        # The error is 50 % after one sample, and -25 % after two.
        job = self.write("job.json", step_job(1.5, 2, rise=2) | {"time_limit": 10})
        rise = self.json("verify", job, "--out", ".")["requirements"]["s"]["step"]["rise"]
        self.assertEqual((rise["status"], rise["proved"], rise["simulated"]), ("proved", 0.01, 0.01))
        self.roacert("check", "certificate.json", "--job", job)
        self.roacert("check", "certificate.json", "--job", "-", stdin=step_job(1.5, 2, rise=0), code=1)
        # Past a = 1.32 it has fallen back at its rise time, but only from a = 2 on does it fail.
        fails = self.json("margin", job, "--set", "a=1", "-p", "a", "--constant")["margin"]["fails"][1]
        self.assertTrue(fails is None or fails >= 2, fails)

    def test_a_step_is_measured_from_where_it_starts(self):
        job = step_job(1.5, 104, overshoot="10 %") | {"envelope": {"x": [100, 100]}}
        self.assertAlmostEqual(figures(self.json("verify", "-", stdin=job, code=1), "simulated")[0], 50)
        job = step_job(1.5, 104, overshoot="10 %", step="y")
        job["model"] |= {"equilibrium": {"x": 100}, "signals": {"y": "x"}}
        self.assertAlmostEqual(figures(self.json("verify", "-", stdin=job, code=1), "simulated")[0], 50)

    def test_steps_through_zero_need_a_floor(self):
        limits = {"overshoot": "25 %", "settling": 10}
        self.assertIn('"floor"', self.roacert("verify", "-", stdin=step_job(1.2, constant(-1, 1), **limits), code=2).stderr)
        self.roacert("verify", "-", stdin=step_job(1.2, constant(-1, 1), floor=0.01, **limits))

    def test_bad_input_is_refused_by_its_field(self):
        for key, value in (("overshoot", 10), ("overshoot", "-1 %"), ("band", "0 %"), ("rise", "1 kg"), ("to", "x"),
                           ("to", "nobody"), ("step", "y"), ("floor", 0), ("settling", None), ("after", 1), ("title", 3)):
            with self.subTest(key=key, value=value):
                run = self.roacert("verify", "-", stdin=step_job(0.5, 1, **{key: value}), code=2)
                self.assertIn(f"/requirements/s/{key}", run.stderr)
        self.assertIn("constant", self.roacert("verify", "-", stdin=step_job(0.5, {"min": 1, "max": 2}), code=2).stderr)

    def test_a_margin_and_a_server_keep_the_specification(self):
        self.environment["ROACERT_URL"] = self.enterContext(Server()).url
        job = self.write("job.json", step_job(0.5, 2, overshoot="20 %", rise=10) | {"time_limit": 20})
        self.assertEqual(self.json("submit", job, "--out", "out")["answer"], "proved")
        low, high = self.json("margin", job, "-p", "a", "--constant")["margin"]["proved"]
        self.assertTrue(1 - 0.1 ** 0.1 <= low < 0.23 and 1.15 < high <= 1.2, (low, high))


class ClaimedFigures(ScriptedCase):
    def test_a_figure_is_only_as_good_as_its_certificate(self):
        job = self.write("job.json", step_job(0.2, 2, rise=30))
        result = self.json("verify", job, "--out", "true")
        server = self.serve()
        server.result, server.certificate = result, (self.folder / "true/certificate.json").read_text()
        self.roacert("submit", job, "--wait")
        result["requirements"]["s"]["step"]["rise"]["proved"] = 0.1
        self.assertIn("the figure s.rise", self.roacert("submit", job, "--wait", code=1).stderr)


def doubling_job(**fields: Json) -> Json:
    """x+ = 1.1 x from x <= 1 passes 3 after 12 samples."""
    model = {"type": "loop", "T_s": 0.5, "states": ["x"], "parameters": {"a": 1.1}, "next": {"x": "a*x"}}
    return {"model": model, "envelope": {"x": 1}, "requirements": {"size": {"value": "x", "max": 3}}, **fields}


class Horizons(ClientCase):
    def test_an_unstable_loop_may_meet_its_limits_for_a_time(self):
        job = self.write("job.json", doubling_job(horizon="5.5 s"))
        result = self.json("verify", job, "--out", "out")
        self.assertEqual((result["verdict"], result["answer"], result["horizon"]), ("finite", "proved", 5.5))
        self.assertEqual(result["headline"], 'Proved: the loop meets the requirement "size" up to 5.5 s')
        self.assertNotRegex((self.folder / "out/report.html").read_text(), "converges|for ever|stays? bounded")
        tube = self.json("tube", "out")
        self.assertEqual((tube["time"]["values"][-1], tube["until"]), (5.5, 5.5))
        self.assertTrue(1.1 ** 11 <= tube["proved"]["high"][-1] < 3)
        self.roacert("check", "out/certificate.json", "--job", job, "--require", "envelope")
        for longer in (doubling_job(horizon=12), doubling_job(horizon="forever"), doubling_job()):
            self.roacert("check", "out/certificate.json", "--job", "-", stdin=longer, code=1)

    def test_staying_bounded_does_not_answer_a_job_that_asks_for_rest(self):
        model = {"type": "loop", "states": ["x"], "parameters": {"w": 0}, "next": {"x": "x/2 + w"}}
        job = {"model": model, "envelope": {"x": 1}, "margin": {"parameter": "w", "constant": True}}
        gusty = {"model": model | {"parameters": {"w": {"min": -1, "max": 1}}}, "envelope": {"x": 1}}
        self.assertEqual(self.json("verify", "-", "--out", ".", stdin=gusty)["verdict"], "bounded")
        self.assertIn("comes to rest", self.roacert("check", "certificate.json", "--job", "-", stdin=job, code=1).stdout)

        cycle = {"model": {"type": "loop", "states": ["x"], "next": {"x": "sat(-2*x, -1, 1)"}}, "envelope": {"x": 1},
                 "requirements": {"size": {"value": "x", "max": 2}}}
        forever = self.json("verify", "-", "--out", ".", stdin=cycle | {"horizon": "forever"})
        self.assertEqual(forever["headline"], 'Proved: the loop meets the requirement "size" for ever')
        self.roacert("check", "certificate.json", "--job", "-", stdin=cycle, code=1)

    def test_one_sample_more_is_refuted(self):
        result = self.json("verify", "-", stdin=doubling_job(horizon=12), code=1)
        self.assertEqual((result["answer"], result["requirements"]["size"]["witness"]["step"]), ("refuted", 12))

    def test_a_margin_and_a_sweep_end_at_the_horizon(self):
        job = self.write("job.json", doubling_job(horizon=10, time_limit=20))
        margin = self.json("margin", job, "-p", "a", "--constant")["margin"]
        edge = 3 ** 0.1
        self.assertTrue(edge - 0.01 < margin["proved"][1] <= edge <= margin["fails"][1] < edge + 0.01, margin)
        points = self.json("sweep", job, "--local", "--vary", "a=1.11,1.12", code=1)["points"]
        self.assertEqual([point["answer"] for point in points], ["proved", "refuted"])

    def test_a_differential_equation_has_figures_and_a_tube(self):
        model = {"type": "loop", "states": ["x"], "parameters": {"r": constant(1, 2)}, "derivative": {"x": "4*(r - x)"}}
        job = {"model": model, "requirements": {"s": {"step": "x", "to": "r", "rise": "1 s"}}}
        rise = self.json("verify", "-", "--out", ".", stdin=job)["requirements"]["s"]["step"]["rise"]
        self.assertTrue(math.log(10) / 4 <= rise["simulated"] <= rise["proved"] < 0.7, rise)
        tube = self.json("tube", ".", "--requirement", "s.rise")
        for time, low, high in zip(tube["time"]["values"], tube["proved"]["low"], tube["proved"]["high"], strict=True):
            self.assertTrue(low <= -100 * math.exp(-4 * time) <= high, time)


if __name__ == "__main__":
    unittest.main()
