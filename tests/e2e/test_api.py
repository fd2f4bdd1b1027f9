"""Every route, with the real solver. Each reply is held against the OpenAPI file."""

import base64
import csv
import gzip
import hashlib
import io
import json
import os
import re
import select
import subprocess
import unittest
from contextlib import closing
from xml.etree import ElementTree

import jsonschema

from harness import BIN, ROOT, Server, clean_environment, scalar_job, until

OPENAPI = json.loads((ROOT / "proto/schema/openapi.json").read_text())
JOB_SCHEMA = json.loads((ROOT / "proto/schema/job.schema.json").read_text())
BASE = "file:///v1/"


def resolved(part):
    if "$ref" not in part:
        return part
    _, _, kind, name = part["$ref"].split("/")
    return OPENAPI["components"][kind][name]


def closed(part):
    """The published file lets later releases add fields. Today's replies must have none that it lacks."""
    if isinstance(part, list):
        return [closed(item) for item in part]
    if not isinstance(part, dict):
        return part
    rule = {"additionalProperties": False} if "properties" in part else {}
    return {**rule, **{key: closed(value) for key, value in part.items()}}


def validate(value, schema):
    resolver = jsonschema.RefResolver(BASE + "openapi.json", closed(OPENAPI), {BASE + "job.schema.json": JOB_SCHEMA})
    errors = jsonschema.Draft202012Validator(closed(schema), resolver=resolver).iter_errors(value)
    if error := jsonschema.exceptions.best_match(errors):
        raise AssertionError(f"{list(error.absolute_path)}: {error.message} {[e.message for e in error.context]}")


class CheckedServer(Server):
    """Fails on a reply, or an accepted request, that the description does not allow."""

    succeeded = set()

    def request(self, method, path, body=None, headers=None):
        reply = super().request(method, path, body, headers)
        route = re.sub(r"/[0-9a-f]{16}", "/{id}", path.split("?")[0])
        operation = OPENAPI["paths"].get(route, {}).get(method.lower(), {})
        if reply.status >= 400:
            described = OPENAPI["components"]["responses"]["Problem"]
            assert reply.json["status"] == reply.status
        else:
            described = resolved(operation["responses"][str(reply.status)])
            self.succeeded.add(operation["operationId"])
            known = {resolved(parameter)["name"] for parameter in operation.get("parameters", [])}
            assert set(re.findall(r"[?&](\w+)", path)) <= known, path
            if isinstance(body, dict):
                validate(body, operation["requestBody"]["content"]["application/json"]["schema"])
        assert all(name in reply.headers for name in described.get("headers", {}))
        if "content" in described:
            kind = reply.headers.get_content_type()
            validate(reply.json if kind.endswith("json") else reply.text, described["content"][kind]["schema"])
        return reply


def events(text):
    return [(name, json.loads(data)) for name, data in re.findall(r"event: (\w+)\ndata: (.*)\n\n", text)]


class Description(unittest.TestCase):
    """One walk through the whole API, so that it can end by checking that no operation was left out."""

    def test_every_operation(self):
        with CheckedServer() as self.server:
            for step in (self.jobs, self.pictures, self.refusals, self.margins, self.sweeps, self.site):
                with self.subTest(step.__name__):
                    step()
        described = {each["operationId"] for path in OPENAPI["paths"].values() for each in path.values()}
        self.assertEqual(CheckedServer.succeeded, described)

    def test_the_manuals_recipe(self):
        recipe = re.search(r"```sh\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL)[1]
        with Server() as server:
            environment = clean_environment(ROACERT_URL=server.url, PATH=f"{BIN}:{os.environ['PATH']}")
            output = subprocess.check_output(["sh", "-ec", recipe], cwd=ROOT, env=environment, text=True)
        self.assertTrue(output.startswith("done\nregional\n"), output)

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
        paper = server.wait(server.submit(json.loads((ROOT / "examples/paper.json").read_text())))
        self.assertEqual(len(server.get(f"/v1/jobs/{paper['id']}/slice?surface=true")["fixed"]), 3)
        self.assertEqual(server.request("DELETE", f"/v1/jobs/{other}").status, 204)
        self.assertEqual(server.request("GET", f"/v1/jobs/{other}/slice").status, 404)

        with CheckedServer(workers=0) as idle:
            queued = idle.submit(scalar_job())
            self.assertEqual(idle.request("GET", f"/v1/jobs/{queued}/report").json["code"], "not_finished")
            for _ in range(2):
                self.assertEqual(idle.request("POST", f"/v1/jobs/{queued}/cancel").json["state"], "cancelled")

    def pictures(self):
        server = self.server
        self.assertIn("proved", [layer["id"] for layer in server.get(f"{self.job}/slice?x=x&surface=true")["layers"]])
        self.assertEqual(server.get(f"{self.job}/trajectory?at.x=4")["fate"], "converges")
        self.assertEqual(server.get(f"{self.job}/trajectory?at.x=6")["fate"], "diverges")
        self.assertTrue(server.request("GET", f"{self.job}/slice?format=csv").text.startswith("layer,"))
        for path in ("slice?format=svg", "report"):
            reply = server.request("GET", f"{self.job}/{path}")
            self.assertIn("&lt;b&gt;&amp;x", reply.text)
            self.assertIn("default-src 'none'", reply.headers["Content-Security-Policy"])
        self.assertEqual(server.request("GET", f"{self.job}/slice?resolution=99999").status, 400)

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


class Queueing(unittest.TestCase):
    """With the stand-in solver, which decides when a job ends."""

    def setUp(self):
        self.server = self.enterContext(Server(workers=1, stand_in=True))

    def follow(self, job):
        connection = self.server.connect()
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
        paper = json.loads((ROOT / "examples/paper.json").read_text())
        table = "k_p\n" + "20\n" * 1999 + "1/0\n"
        with closing(self.server.connect()) as slow:
            slow.request("POST", "/v1/sweeps", json.dumps({"job": paper, "table": table}))
            for _ in range(5):
                self.server.get("/v1/jobs")
                self.assertEqual(self.server.request("POST", "/v1/validate", scalar_job()).status, 200)
            self.assertFalse(select.select([slow.sock], [], [], 0)[0], "the sweep was answered first")
            self.assertIn(b"line 2001", slow.getresponse().read())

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
