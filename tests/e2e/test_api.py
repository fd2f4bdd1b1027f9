"""Every route, with the real solver. Each reply is held against the OpenAPI file."""

import base64
import csv
import gzip
import hashlib
import io
import json
import re
import unittest
from xml.etree import ElementTree

import jsonschema

from harness import ROOT, Server, events, example_job, scalar_job
from openapi import JOB_SCHEMA, OPENAPI, CheckedServer


class Description(unittest.TestCase):
    """One walk through the whole API, so that it can end by checking that no operation was left out."""

    def test_every_operation(self):
        with CheckedServer() as self.server:
            for step in (self.jobs, self.pictures, self.refusals, self.margins, self.sweeps, self.site):
                with self.subTest(step.__name__):
                    step()
        described = {each["operationId"] for path in OPENAPI["paths"].values() for each in path.values()}
        self.assertEqual(CheckedServer.succeeded, described)

    def test_the_description_lists_the_servers_routes(self):
        source = (ROOT / "server/http/routes.cpp").read_text()
        routes = set(re.findall(r'"([A-Z]+)", (?:\.path = )?"(/[^"]*)"', source))
        self.assertEqual(routes, {(method.upper(), path) for path, each in OPENAPI["paths"].items() for method in each})
        for schema in OPENAPI["components"]["schemas"].values():
            jsonschema.Draft202012Validator.check_schema(schema)

    def jobs(self):
        server = self.server
        text = json.dumps(scalar_job("<b>&x")).replace("0.7", "0.70000000000000000001").encode()
        accepted = server.request("POST", "/v1/jobs", b"// a comment\n" + text)
        self.job = accepted.headers["Location"]
        name, status = events(server.request("GET", f"{self.job}/events").text)[-1]
        self.assertEqual((name, status), ("end", server.get(self.job)))
        self.assertEqual((status["verdict"], status["result"]["envelope"]["status"]), ("regional", "proved"))
        self.assertIn(b"0.70000000000000000001", server.request("GET", f"{self.job}/job").body)
        certificate = server.request("GET", f"{self.job}/certificate").body
        self.assertEqual(hashlib.sha256(certificate).hexdigest(), status["result"]["certificate_sha256"])
        self.assertEqual(server.request("GET", f"{self.job}/file?name=certificate.json").body, certificate)
        self.assertEqual(server.request("GET", f"{self.job}/file?name=result.json").json["code"], "not_found")
        self.assertEqual(server.request("POST", f"{self.job}/cancel").json["code"], "already_finished")

        unstable = scalar_job("unstable")
        unstable["model"]["parameters"]["k"] = 0.1
        other = server.submit(unstable)
        self.assertEqual(server.wait(other)["verdict"], "unstable")
        self.assertEqual(server.request("GET", f"/v1/jobs/{other}/certificate").json["code"], "no_certificate")
        self.assertEqual([job["id"] for job in server.get("/v1/jobs?verdict=unstable&q=STAB")["jobs"]], [other])
        server.get(f"/v1/jobs/{other}/slice")
        uncertain = scalar_job(envelope={"x": 8})
        uncertain["model"]["parameters"]["a"] = {"min": 1.1, "max": 1.2}
        self.assertEqual(server.wait(server.submit(uncertain))["result"]["envelope"]["status"], "refuted")
        paper = server.wait(server.submit(example_job("paper")))
        self.assertEqual(len(server.get(f"/v1/jobs/{paper['id']}/slice?surface=true")["fixed"]), 3)
        self.assertEqual(server.request("DELETE", f"/v1/jobs/{other}").status, 204)
        self.assertEqual(server.request("GET", f"/v1/jobs/{other}/slice").status, 404)

        with CheckedServer(workers=0) as idle:
            queued = idle.submit(scalar_job())
            self.assertEqual(idle.request("GET", f"/v1/jobs/{queued}/report").json["code"], "not_finished")
            for _ in range(2):
                self.assertEqual(idle.request("POST", f"/v1/jobs/{queued}/cancel").json["state"], "cancelled")
            self.assertEqual(idle.request("POST", f"/v1/jobs/{idle.submit(scalar_job())}/stop").json["state"], "cancelled")

    def pictures(self):
        server = self.server
        self.assertIn("proved", [layer["id"] for layer in server.get(f"{self.job}/slice?x=x&surface=true")["layers"]])
        self.assertIn("<svg", server.request("GET", f"{self.job}/response?plot=bode").text)
        self.assertEqual(server.get(f"{self.job}/trajectory?at.x=4")["fate"], "converges")
        self.assertEqual(server.get(f"{self.job}/trajectory?at.x=6")["fate"], "diverges")
        self.assertTrue(server.request("GET", f"{self.job}/slice?format=csv").text.startswith("layer,"))
        for path in ("slice?format=svg", "report"):
            reply = server.request("GET", f"{self.job}/{path}")
            self.assertIn("&lt;b&gt;&amp;x", reply.text)
            self.assertIn("default-src 'none'", reply.headers["Content-Security-Policy"])
        self.assertEqual(server.request("GET", f"{self.job}/slice?resolution=99999").status, 400)
        self.assertEqual(server.request("GET", f"{self.job}/tube").status, 400)
        limited = server.submit(scalar_job(requirements={"peak": {"value": "x", "max": 3}}, time_limit=20))
        self.assertEqual(server.wait(limited)["digest"]["unmet"], ["peak"])
        self.assertEqual(server.get(f"/v1/jobs/{limited}/tube?requirement=peak")["status"], "refuted")
        server.request("DELETE", f"/v1/jobs/{limited}")

    def refusals(self):
        server, bad = self.server, scalar_job()
        bad["model"]["parameters"]["k"] = True
        for path, body, status, pointer in (
                ("/v1/jobs", b'{"model": ', 400, "/model"), ("/v1/jobs", bad, 422, "/model/parameters/k"),
                ("/v1/jobs", scalar_job(time_limt=1), 422, "/time_limt"),
                ("/v1/validate", bad, 422, "/model/parameters/k"),
                ("/v1/margins", {"job": bad, "parameter": "a"}, 422, "/job/model/parameters/k"),
                ("/v1/margins", {"job": scalar_job(), "parameter": "z"}, 422, "/parameter"),
                ("/v1/sweeps", {"job": scalar_job(), "vary": ["k=1:2"]}, 422, "/vary/0"),
                ("/v1/sweeps", {"job": scalar_job(), "table": "k\n" + "1\n" * 2**20}, 422, "/table"),
                ("/v1/sweeps", {"job": scalar_job()}, 422, "")):
            reply = server.request("POST", path, body)
            self.assertEqual((reply.status, reply.json["errors"][0]["pointer"]), (status, pointer), reply.text)
        errors = server.request("POST", "/v1/margins", {"job": {**bad, "time_limit": 0}, "parameter": "a"}).json["errors"]
        self.assertEqual([error["pointer"] for error in errors], ["/job/model/parameters/k", "/job/time_limit"])
        for query in ("limit=0", "limit=1&limit=2", "state=over", "stat=done", "cursor=x", "sweep=%00", "q=%"):
            self.assertEqual(server.request("GET", f"/v1/jobs?{query}").status, 400, query)
        for path in ("/v1/jobs/0000000000000000", "/v1/jobs/x'/job", "/v1/sweeps/x?wait=1", "/../etc", "/v2"):
            self.assertEqual(server.request("GET", path).status, 404, path)
        self.assertEqual(server.request("PUT", "/v1/jobs").headers["Allow"], "POST, GET, HEAD")

    def margins(self):
        status = self.server.wait(self.server.submit({"job": scalar_job(), "parameter": "a"}, "/v1/margins"))
        low, high = status["result"]["margin"]["proved"]
        self.assertTrue(low < 1.2 < high <= 1.25, (low, high))  # x = 4 converges only if a < 1.25

        model = {"type": "indi-rate", "parameters": {
            "sample_rate": 100, "rate_gain": 20, "effectiveness": 10, "true_effectiveness": 15, "actuator_step": 0.3,
            "filter_cutoff": 10, "command_min": -1, "command_max": 1}}
        body = {"job": {"model": model, "envelope": {"q": 0.05}}, "parameter": "delay"}
        status = self.server.wait(self.server.submit(body, "/v1/margins"))
        self.assertIn("certificate-1.json", status["files"])
        certificate = self.server.get(f"/v1/jobs/{status['id']}/certificate?value=1")
        self.assertEqual(certificate["model"]["parameters"]["delay"], 1)

    def sweeps(self):
        server = self.server
        sweep = server.submit({"job": scalar_job("=a<b"), "vary": ["a=0.9:1.5:3", "k=0.1:0.7:2"]}, "/v1/sweeps")
        path = f"/v1/sweeps/{sweep}"
        self.assertEqual(events(server.request("GET", f"{path}/events").text)[-1][1]["state"], "done")
        status = server.get(path)
        expected = [(0.9, 0.1, "global"), (0.9, 0.7, "global"), (1.2, 0.1, "unstable"), (1.2, 0.7, "regional"),
                    (1.5, 0.1, "unstable"), (1.5, 0.7, "regional")]
        self.assertEqual([(*point["values"].values(), point["verdict"]) for point in status["points"]], expected)
        self.assertEqual(status["grid"], [3, 2])
        rows = list(csv.DictReader(io.StringIO(server.request("GET", f"{path}?format=csv").text)))
        self.assertEqual([(float(row["a"]), float(row["k"]), row["verdict"]) for row in rows], expected)
        self.assertTrue(rows[0]["name"].startswith("'=a<b"))
        for require, failures in (("proved", 2), ("envelope", 3), ("global", 4)):
            suite = ElementTree.fromstring(server.request("GET", f"{path}?format=junit&require={require}").body)[0]
            self.assertEqual((len(suite), len(suite.findall("*/failure")), suite.get("failures")),
                             (6, failures, str(failures)))
        self.assertEqual(server.request("DELETE", f"/v1/jobs/{rows[0]['id']}").json["code"], "in_sweep")
        self.assertEqual(server.request("POST", f"{path}/cancel").json["state"], "done")
        self.assertEqual(server.request("DELETE", path).status, 204)

        bad_row = server.request("POST", "/v1/sweeps", {"job": scalar_job(), "table": "k\n0.5\n0.6\n1/0\n"})
        self.assertRegex(bad_row.json["detail"], "(row|line) 4")
        self.assertEqual(server.get("/v1/sweeps")["sweeps"], [])
        saved = base64.b64encode("a;k\r\n1,2;0,7\r\n".encode("utf-16")).decode()
        table = server.wait(server.submit({"job": scalar_job(), "table_base64": saved}, "/v1/sweeps"), "sweeps")
        self.assertEqual((table["grid"], table["points"][0]["values"]), (None, {"a": 1.2, "k": 0.7}))

    def site(self):
        server = self.server
        self.assertEqual(server.get("/v1/openapi.json"), OPENAPI)
        airframe = base64.b64encode((ROOT / "tests/client/airframes/quad-simple.xml").read_bytes()).decode()
        imported = server.request("POST", "/v1/import", {"name": "quad.xml", "content": airframe})
        self.assertEqual(imported.json["job"]["model"]["type"], "indi-rate")
        self.assertEqual(server.get("/v1/job.schema.json"), JOB_SCHEMA)
        self.assertIn("indi-pitch", json.dumps(server.get("/v1/models")))
        example = server.get("/v1/examples")[0]["job"]
        self.assertEqual(server.request("POST", "/v1/validate", example).json["job"], example)
        self.assertEqual(server.request("POST", "/v1/parse", "a: [1.50]".encode("utf-16")).text, '{"a":[1.50]}\n')
        self.assertEqual(server.get("/healthz")["status"], "ok")
        self.assertEqual(server.get("/v1/session"), server.request("POST", "/v1/session", {"token": "any"}).json)
        self.assertEqual(server.request("DELETE", "/v1/session").status, 204)
        metrics = server.request("GET", "/metrics").text
        done = len(server.get("/v1/jobs?state=done")["jobs"]) + 1  # and the table's one row
        self.assertIn(f'roacert_jobs{{state="done"}} {done}\n', metrics)
        self.assertIn('roacert_http_requests_total{route="POST /v1/sweeps",status="202"} 2\n', metrics)
        for line in metrics.splitlines():
            self.assertRegex(line, r'^(# (HELP|TYPE) .*|\w+(\{(\w+="[^"]*",?)+\})? [-+.e\d]+)$')
        page = server.request("GET", "/")
        self.assertIn("script-src 'self';", page.headers["Content-Security-Policy"])
        self.assertEqual(server.request("GET", "/", None, {"If-None-Match": page.headers["ETag"]}).status, 304)
        self.assertEqual(gzip.decompress(Server.request(server, "GET", "/", None, {"Accept-Encoding": "gzip"}).body),
                         page.body)


if __name__ == "__main__":
    unittest.main()
