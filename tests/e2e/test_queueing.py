"""Order, events, paging and retention, with the stand-in solver, which lets a test decide when a job ends."""

import json
import select
import unittest
from contextlib import closing

from harness import Server, events, example_job, scalar_job, until


class Queueing(unittest.TestCase):
    def setUp(self):
        self.server = self.enterContext(Server(workers=1, stand_in=True))

    def follow(self, job):
        connection = self.enterContext(closing(self.server.connect()))
        connection.request("GET", f"/v1/jobs/{job}/events")
        return self.enterContext(connection.getresponse())

    def test_events_come_while_the_job_runs(self):
        job = self.server.submit(scalar_job("hold"))
        stream = self.follow(job)
        until(lambda: b'"phase":"slab"' in stream.readline())
        self.assertEqual(self.server.get(f"/v1/jobs/{job}?wait=0.05")["state"], "running")
        self.server.release()
        self.assertEqual(events(stream.read().decode())[-1][0], "end")

    def test_a_stream_ends_when_its_job_is_deleted_or_the_server_stops(self):
        deleted = self.server.submit(scalar_job("hang"))
        stream = self.follow(deleted)
        self.server.request("DELETE", f"/v1/jobs/{deleted}")
        self.assertEqual(events(stream.read().decode())[-1][0], "gone")
        with Server(workers=0) as self.server:
            stream = self.follow(self.server.submit(scalar_job()))
            self.assertEqual(self.server.stop(), 0)
            self.assertEqual([name for name, _ in events(stream.read().decode())], ["progress"])

    def test_an_idempotency_key_outlives_the_server(self):
        def post(name):
            return self.server.request("POST", "/v1/jobs", scalar_job(name), {"Idempotency-Key": "k1"})

        first = post("a").json["id"]
        self.server.kill()
        self.server.start()
        self.assertEqual(post("a").json["id"], first)
        self.assertEqual(post("b").json["code"], "idempotency_mismatch")
        self.assertEqual(len(self.server.get("/v1/jobs")["jobs"]), 1)

    def test_a_single_job_overtakes_a_sweep(self):
        sweep = self.server.submit({"job": scalar_job("hold"), "vary": ["k=0.5:0.9:50"]}, "/v1/sweeps")
        until(self.server.runs)
        self.server.submit(scalar_job("single"))
        self.server.release()
        self.assertEqual(self.server.wait(sweep, "sweeps")["counts"]["done"], 50)
        self.assertEqual(self.server.runs()[1][1], "single")

    def test_validating_a_large_sweep_holds_up_no_other_request(self):
        sweep = json.dumps({"job": example_job("paper"), "table": "k_p\n" + "20\n" * 1999 + "1/0\n"})

        def others_are_answered_first():
            """A loaded machine may lose this race, but a server that blocks never wins it."""
            with closing(self.server.connect()) as slow:
                slow.request("POST", "/v1/sweeps", sweep)
                for _ in range(5):
                    self.server.get("/v1/jobs")
                    self.assertEqual(self.server.request("POST", "/v1/validate", scalar_job()).status, 200)
                pending = not select.select([slow.sock], [], [], 0)[0]
                self.assertIn(b"line 2001", slow.getresponse().read())
            return pending

        self.assertTrue(any(others_are_answered_first() for _ in range(5)))

    def test_pages_hold_each_job_once_while_more_arrive(self):
        submitted = [self.server.submit(scalar_job()) for _ in range(6)]
        listed, cursor = [], ""
        while cursor is not None:
            page = self.server.get(f"/v1/jobs?limit=2&cursor={cursor}")
            listed, cursor = listed + [job["id"] for job in page["jobs"]], page["next_cursor"]
            self.server.submit(scalar_job())
        self.assertEqual(listed, submitted[::-1])

    def test_retention_deletes_only_what_has_ended(self):
        with Server("--retention-days", 0.5 / 86400, stand_in=True) as server:
            held, ended = server.submit(scalar_job("hold")), server.submit(scalar_job())
            until(lambda: server.request("GET", f"/v1/jobs/{ended}").status == 404)
            self.assertEqual(server.get(f"/v1/jobs/{held}")["state"], "running")


if __name__ == "__main__":
    unittest.main()
