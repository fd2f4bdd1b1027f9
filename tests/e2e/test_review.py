"""What a design review asks for: clearances, ranked sweeps, and results that say no more than is so."""

import csv
import json
import math
import signal
import unittest

from client_case import ClientCase
from harness import Json, Server, example_job, scalar_job
from test_client_trust import ScriptedCase


def halving_job(**fields: Json) -> Json:
    """x+ = x + g u with u = -x/2: from |x| <= 1, |x| is at most |1 - g/2|^2 after two samples."""
    model = {"type": "state-space", "A": [[1]], "B": [[1]], "K": [[-0.5]], "u_min": -10, "u_max": 10, "states": ["x"]}
    return {"model": model, "envelope": {"x": 1}, "time_limit": 30,
            "requirements": {"quick": {"value": "x", "min": -0.64, "max": 0.64, "after": 2}}, **fields}


def cyclone_step(**parameters: Json) -> Json:
    job = example_job("cyclone")
    job["model"]["parameters"].update({"rate_command": "20 deg/s", **parameters})
    return job | {"envelope": {"q": 0}, "requirements": {"over": {"value": "q - rate_command", "max": "2 deg/s"}}}


class Clearance(ClientCase):
    def assert_gain_margin(self, result: Json) -> None:
        """The limit holds exactly for g from 0.4 to 3.6."""
        gain = result["clearance"]["gain"]
        down, up = 20 * math.log10(0.4), 20 * math.log10(3.6)
        self.assertTrue(gain["fails"][0] <= down <= gain["proved"][0] < down + 1, gain)
        self.assertTrue(up - 0.3 < gain["proved"][1] <= up <= gain["fails"][1], gain)

    def test_the_gain_margin_is_that_of_the_requirement(self):
        result = self.json("clear", "-", "--out", "out", stdin=halving_job())
        self.assert_gain_margin(result)
        self.assertIsNone(result["clearance"]["delay"]["proved"])
        self.roacert("check", "out/certificate-gain.json", "--job", "out/job-gain.json", "--require", "envelope")
        report = (self.folder / "out/report.html").read_text()
        for part in ("Clearance report", "gain, down", result["clearance"]["gain"]["certificates"]["certificate-gain.json"]):
            self.assertIn(part, report)

    def test_a_loop_in_equations_gets_a_gain_on_its_actuator(self):
        model = {"type": "loop", "states": ["x"], "signals": {"u": "sat(-x/2, -10, 10)"}, "next": {"x": "x + u"}}
        self.assert_gain_margin(self.json("clear", "-", stdin=halving_job(model=model)))

    def test_the_delay_margin_is_in_time_and_agrees_with_single_jobs(self):
        job = self.write("job.json", cyclone_step(true_effectiveness=0.0042))
        delay = self.json("clear", job, "--time-limit", 40)["clearance"]["delay"]
        self.roacert("verify", job, "--set", f"delay={round(delay['proved'][1] / 0.002)}")
        self.roacert("verify", job, "--set", f"delay={round(delay['fails'][1] / 0.002)}", code=1)

    def test_a_design_that_fails_has_no_margins(self):
        summary = self.roacert("clear", "-", stdin=scalar_job(envelope={"x": 6}), code=1).stdout
        self.assertTrue(summary.startswith("Refuted: "), summary)
        self.assertIn("the job itself is not proved", summary)
        self.assertIn("/clear/gain", self.roacert("clear", "-", "--gain", "b", stdin=scalar_job(), code=2).stderr)

    def test_a_server_clears_and_the_client_checks_it(self):
        self.environment["ROACERT_URL"] = self.enterContext(Server()).url
        self.assert_gain_margin(self.json("clear", "-", "--out", "out", stdin=halving_job()))
        self.assertIn("certificate-gain.json", self.files("out"))


class ClaimedClearance(ScriptedCase):
    def test_a_margin_without_its_certificate_is_rejected(self):
        job = self.write("job.json", halving_job())
        result = self.json("clear", job, "--out", "true")
        server = self.serve()
        server.result, server.certificate = result, (self.folder / "true/certificate.json").read_text()
        self.assertIn("is missing", self.roacert("clear", job, code=1).stderr)


class Sweeps(ClientCase):
    def test_a_local_sweep_ranks_its_points_and_tells_each_requirement(self):
        run = self.roacert("sweep", "-", "--local", "--threads", 2, "--vary", "loop_gain=0.2,1,2,3.5", "--out", "out",
                           stdin=halving_job(), code=1)
        self.assertIn("3 proved, 1 refuted", run.stdout)
        with open(self.folder / "out/sweep.csv", encoding="utf-8-sig") as file:
            rows = list(csv.DictReader(file))
        self.assertEqual([(row["rank"], row["quick.status"]) for row in rows],
                         [("4", "refuted"), ("2", "proved"), ("1", "proved"), ("3", "proved")])
        self.assertTrue(0.25 <= float(rows[1]["quick.high"]) < 0.26, rows[1])
        self.assertAlmostEqual(float(rows[1]["room"]), 1 - 0.25 / 0.64, 1)

    def test_a_server_gives_the_same_points(self):
        sweep = ["sweep", self.write("job.json", halving_job()), "--vary", "loop_gain=0.2,1"]
        here = self.json(*sweep, "--local", code=1)
        there = self.json(*sweep, "--server", self.enterContext(Server()).url, code=1)
        self.assertEqual(here["answers"], there["answers"])
        for ours, theirs in zip(here["points"], there["points"], strict=True):
            self.assertEqual(ours | {"id": 0, "seconds": 0}, theirs | {"id": 0, "seconds": 0})


class Words(ClientCase):
    def test_figures_are_in_the_typed_unit_everywhere(self):
        job = self.write("job.json", cyclone_step(true_effectiveness=0.0021))
        summary = self.roacert("verify", job, "--out", "out", code=1).stdout
        self.assertEqual(summary.splitlines()[0], 'Refuted: a simulated run breaks the requirement "over"')
        for text in (summary, (self.folder / "out/report.html").read_text()):
            self.assertRegex(text, r"reaches 3\.36\d* deg/s")
            self.assertNotRegex(text, r"0\.0349|times the box|4000 samples|passes a limit")
        self.assertAlmostEqual(self.json("tube", "out", "--units", "typed")["max"], 2)

    def test_the_source_and_its_omissions_are_shown(self):
        job = scalar_job(source={"files": ["quad.xml"], "not_modelled": ["The <notch> filter."]})
        self.assertRegex(self.roacert("verify", "-", "--out", ".", stdin=job).stdout, "Source +quad.xml\nNot modelled +The <notch>")
        self.assertIn("The &lt;notch&gt; filter.", (self.folder / "report.html").read_text())

    def test_a_margin_that_is_refuted_fails_at_its_nominal_value(self):
        margin = self.json("margin", "-", "-p", "k", stdin=scalar_job(envelope={"x": 6}), code=1)["margin"]
        self.assertEqual((margin["proved"], margin["fails"]), (None, [0.7, 0.7]))


class Stopping(ClientCase):
    def test_a_constant_margin_keeps_the_range_that_it_has_shown(self):
        job = self.write("job.json", example_job("cyclone"))
        margin = self.start("margin", job, "-p", "true_effectiveness", "--constant", "--time-limit", 600, "--json", "--out", "out")
        shown = next(line for line in margin.stderr if "range: proved" in line)
        margin.send_signal(signal.SIGINT)
        low, high = json.loads(self.finish(margin).stdout)["margin"]["proved"]
        shown_low, shown_high = map(float, shown.split(" = ")[1].split(" to "))
        self.assertTrue(low <= shown_low < shown_high <= high, (shown, low, high))
        self.roacert("check", "out/certificate.json", "--job", job, "-p", "true_effectiveness", "--require", "envelope")

    def test_stop_ends_a_job_on_a_server_with_its_best_result(self):
        server = self.enterContext(Server())
        self.environment["ROACERT_URL"] = server.url
        job = server.submit(example_job("cyclone") | {"margin": {"parameter": "true_effectiveness"}, "time_limit": 600})
        watch = self.start("watch", job, "--json")
        self.assertTrue(any("margin: trying" in line and " to " in line for line in watch.stderr))
        self.roacert("stop", job)
        self.assertEqual(json.loads(self.finish(watch).stdout)["stopped"], "interrupted")
        self.assertIn("has ended", self.roacert("stop", job, code=2).stderr)


if __name__ == "__main__":
    unittest.main()
