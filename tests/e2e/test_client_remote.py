"""The commands that talk to a server, against the real one."""

import csv
import json
import unittest
from xml.etree import ElementTree

import harness
from client_case import HOSTILE_NAME, RESULT_FILES, ClientCase
from harness import Server, scalar_job


class RemoteCase(ClientCase):
    def serve(self, *arguments, **options):
        server = self.enterContext(Server(*arguments, **options))
        self.environment["ROACERT_URL"] = server.url
        self.job = self.write("job.json", scalar_job())
        return server


class Jobs(RemoteCase):
    def test_submit_and_everything_that_follows(self):
        self.serve()
        job = self.roacert("submit", "-", stdin=scalar_job(HOSTILE_NAME)).stdout.strip()
        self.assertEqual(self.json("watch", job, "--out", "out")["verdict"], "regional")
        self.assertEqual(self.files("out"), RESULT_FILES)
        self.assert_harmless(self.roacert("status", job).stdout)
        self.assert_harmless(self.roacert("list").stdout)
        self.roacert("status", job, "--require", "global", code=1)

        certificate = self.roacert("certificate", job).stdout
        self.assertEqual(certificate, (self.folder / "out/certificate.json").read_text())
        self.roacert("check", "-", "--job", self.job, stdin=certificate)
        self.assertEqual(self.json("slice", job, "-x", "x", "--window", "-7,7")["x"]["min"], -7)
        self.roacert("slice", job, "-o", "cut.svg")
        self.assertTrue(ElementTree.parse(self.folder / "cut.svg").getroot().tag.endswith("svg"))
        self.assertIn("speed", self.roacert("slice", job, "-x", "speed", code=2).stderr)
        self.assertEqual(self.json("trajectory", job, "--at", "x=5.1")["fate"], "diverges")
        self.assertIn("<html", self.roacert("report", job).stdout)

        self.roacert("cancel", job, code=2)
        self.roacert("delete", job)
        self.assertIn("no job or sweep", self.roacert("status", job, code=2).stderr)

    def test_an_unstable_loop_exits_1_and_has_no_certificate(self):
        self.serve()
        self.assertEqual(self.json("submit", self.job, "--wait", "--set", "k=0.1", code=1)["verdict"], "unstable")
        job = self.json("list", "--verdict", "unstable")["jobs"][0]["id"]
        self.assertIn("unstable", self.roacert("certificate", job, code=1).stderr)

    def test_cancel_ends_a_wait(self):
        self.serve(workers=0)
        waiting = self.start("submit", self.job, "--wait")
        job = harness.until(lambda: self.json("list")["jobs"])[0]["id"]
        self.assertEqual(self.json("cancel", job)["state"], "cancelled")
        self.assertIn("cancelled", self.finish(waiting, code=1).stderr)

    def test_stop_says_that_a_queued_job_has_nothing_to_keep(self):
        self.serve(workers=0)
        job = self.roacert("submit", self.job).stdout.strip()
        self.assertIn("had no result to keep, and is cancelled", self.roacert("stop", job).stdout)
        self.assertEqual(self.json("status", job)["state"], "cancelled")

    def test_a_key_queues_once_and_list_is_limited(self):
        self.serve(workers=0)
        first, again, other = (self.json("submit", self.job, "--idempotency-key", key)["id"] for key in "aab")
        self.assertEqual(first, again)
        self.assertEqual([job["id"] for job in self.json("list")["jobs"]], [other, first])
        self.assertIn("there are more", self.roacert("list", "--limit", 1).stderr)

    def test_wait_rides_out_a_restart(self):
        server = self.serve(workers=0)
        waiting = self.start("submit", self.job, "--wait", "--json")
        harness.until(lambda: server.get("/v1/jobs")["jobs"])
        server.kill()
        self.assertTrue(any("reconnecting" in line or "trying again" in line for line in waiting.stderr))
        server.arguments[server.arguments.index("--workers") + 1] = "1"
        server.start()
        self.assertEqual(json.loads(self.finish(waiting).stdout)["verdict"], "regional")
        self.assertEqual(len(server.get("/v1/jobs")["jobs"]), 1)

    def test_the_token(self):
        self.serve(token="a-long-enough-secret-token")
        self.assertIn("needs a token", self.roacert("list", code=3).stderr)
        self.environment["ROACERT_TOKEN"] = "another-token"
        self.assertIn("refuses this token", self.roacert("list", code=3).stderr)
        self.roacert("list", "--token-file", self.write("token", "a-long-enough-secret-token\r\n"))
        self.environment["ROACERT_TOKEN"] = "two\r\nlines"
        self.roacert("list", code=2)

    def test_margin_runs_where_it_is_told(self):
        server = self.serve()
        self.roacert("margin", self.job, "--parameter", "a", "--local")
        self.assertEqual(server.get("/v1/jobs")["jobs"], [])
        self.assertLessEqual(self.json("margin", self.job, "--parameter", "a")["margin"]["proved"][1], 1.25)
        self.assertEqual(len(server.get("/v1/jobs")["jobs"]), 1)

    def test_a_delay_margin_has_a_certificate_for_each_value(self):
        self.serve()
        job = self.write("slow.json", {"envelope": {"q": 0.5}, "model": {"type": "indi-rate", "parameters": {
            "sample_rate": 50, "rate_gain": 10, "effectiveness": 0.01, "filter_cutoff": 3, "actuator_step": 0.5,
            "command_min": -4000, "command_max": 4000}}})
        low, high = self.json("margin", job, "--parameter", "delay", "--out", "out")["margin"]["proved"]
        self.assertTrue(low == 0 < high, (low, high))
        for delay in range(high + 1):
            self.roacert("check", f"out/certificate-{delay}.json", "--job", job, "--set", f"delay={delay}",
                         "--require", "envelope")
        fetched = self.roacert("certificate", self.json("list")["jobs"][0]["id"], "--value", high).stdout
        self.assertEqual(fetched, (self.folder / f"out/certificate-{high}.json").read_text())


class Sweeps(RemoteCase):
    def test_a_grid_in_every_format(self):
        self.serve()
        run = self.roacert("sweep", self.job, "--vary", "a=0.9:1.2:2", "--vary", "k=0.1:0.7:2", "--out", "out", code=1)
        self.assertIn("1 of 4 points", run.stderr)
        with open(self.folder / "out/sweep.csv", encoding="utf-8-sig") as table:
            self.assertEqual([row["verdict"] for row in csv.DictReader(table)], ["global", "global", "unstable", "regional"])
        self.assertEqual(len(ElementTree.parse(self.folder / "out/junit.xml").findall(".//failure")), 1)
        sweep = json.loads((self.folder / "out/sweep.json").read_text())["id"]
        junit = self.roacert("watch", sweep, "--format", "junit", "--require", "global", code=1).stdout
        self.assertEqual(len(ElementTree.fromstring(junit).findall(".//failure")), 2)
        self.assertIn("3 proved, 1 refuted", self.roacert("status", sweep).stdout)
        self.assertIn(sweep, self.roacert("list", "--sweeps").stdout)

    def test_a_table_and_its_bad_row(self):
        server = self.serve()
        (self.folder / "sets.csv").write_bytes("a;k\r\n1,1;0,5\r\n0,5;0,25\r\n".encode("utf-16"))
        points = self.json("sweep", self.job, "--table", "sets.csv")["points"]
        self.assertEqual([point["values"] for point in points], [{"a": 1.1, "k": 0.5}, {"a": 0.5, "k": 0.25}])
        self.assertIn("line 3", self.roacert("sweep", self.job, "--table", "-", stdin="a\n1\nfast\n", code=2).stderr)
        self.assertEqual(len(server.get("/v1/sweeps")["sweeps"]), 1)

    def test_no_wait_then_cancel(self):
        self.serve(workers=0)
        sweep = self.roacert("sweep", self.job, "--vary", "k=0.5:0.9:3", "--no-wait").stdout.strip()
        self.assertEqual(self.json("cancel", sweep)["counts"]["cancelled"], 3)
        self.roacert("watch", sweep, code=1)


if __name__ == "__main__":
    unittest.main()
