"""Tokens, other origins, and the limits on requests and connections."""

import json
import socket
import subprocess
import tempfile
import time
import unittest

from harness import BIN, PATIENCE, Server, clean_environment, scalar_job, until

TOKEN = "0123456789abcdef-test-token"


class Starting(unittest.TestCase):
    def refusal(self, *arguments, code=2):
        with tempfile.TemporaryDirectory() as data:
            run = subprocess.run([BIN / "roacert-server", *arguments], capture_output=True, text=True, check=False,
                                 env=clean_environment(XDG_STATE_HOME=data), timeout=PATIENCE)
        self.assertEqual(run.returncode, code, run.stderr)
        return run.stderr

    def test_listening_beyond_loopback_needs_a_token_or_a_flag(self):
        self.assertIn("--insecure-no-token", self.refusal("--listen", "0.0.0.0:0"))

    def test_mistakes_are_named(self):
        self.assertIn("HOST:PORT", self.refusal("--listen", "8080"))
        self.assertIn("--workers", self.refusal("--workers", "-1"))
        self.assertIn("token", self.refusal("--token-file", "/dev/null"))
        self.assertIn("--database", self.refusal("worker"))
        self.assertIn("postgresql://", self.refusal("worker", "--database", "mysql://127.0.0.1/x"))
        self.assertNotIn("hush", self.refusal("worker", "--database", "postgresql://me:hush%zz@127.0.0.1/x"))
        with Server(workers=0) as other:
            self.assertIn("in use", self.refusal("--listen", f"127.0.0.1:{other.port}", code=3))


class WithToken(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.server = cls.enterClassContext(Server("--log-level", "debug", workers=0, token=TOKEN))

    def test_every_route_needs_it_unless_the_description_says_otherwise(self):
        job = self.server.submit(scalar_job())
        for path, methods in self.server.get("/v1/openapi.json")["paths"].items():
            for method, operation in methods.items():
                for credentials in (None, "Bearer wrong"):
                    reply = self.server.request(method.upper(), path.format(id=job), None,
                                                {"Authorization": credentials})
                    self.assertEqual(reply.status == 401, "security" not in operation, (method, path))
        self.assertEqual(self.server.get(f"/v1/jobs/{job}")["state"], "queued")

    def test_signing_in_gives_a_cookie_and_nothing_logs_the_token(self):
        def as_page(method, path, body=None, **headers):
            return self.server.request(method, path, body, {"Authorization": None, **headers})

        self.assertEqual(as_page("GET", "/v1/session").json, {"token_required": True, "signed_in": False})
        self.assertEqual(as_page("POST", "/v1/session", {"token": TOKEN + "x"}).status, 401)
        self.assertEqual(as_page("GET", f"/v1/jobs?token={TOKEN}").status, 401)
        cookie = as_page("POST", "/v1/session", {"token": TOKEN}).headers["Set-Cookie"]
        self.assertIn("HttpOnly; SameSite=Strict", cookie)
        session = cookie.split(";")[0]
        self.assertEqual(as_page("GET", "/v1/jobs", Cookie=session).status, 200)
        # Browsers send a cookie to every port of a host, so a neighbour's page would have it sent too.
        self.assertEqual(as_page("POST", "/v1/jobs", scalar_job(), Cookie=session, Origin="http://127.0.0.1:1").status,
                         403)
        self.assertIn("Max-Age=0", as_page("DELETE", "/v1/session").headers["Set-Cookie"])
        self.assertNotIn(TOKEN, self.server.log + cookie)


class OtherOrigins(unittest.TestCase):
    """Sends this test's own server the headers that a browser would."""

    def setUp(self):
        self.server = self.enterContext(Server("--allow-host", "lab.example", workers=0))

    def statuses(self, headers):
        form = {"Content-Type": "application/x-www-form-urlencoded", **headers}
        return (self.server.request("POST", "/v1/jobs", scalar_job(), form).status,
                self.server.request("GET", "/v1/jobs", None, headers).status)

    def test_form_posts_fetches_and_rebound_names_are_refused(self):
        rebound = f"other.example:{self.server.port}"
        for headers in ({"Origin": "http://other.example"}, {"Origin": "null"}, {"Origin": "http://127.0.0.1:1"},
                        {"Sec-Fetch-Site": "cross-site"}, {"Sec-Fetch-Site": "same-site"}, {"Host": rebound},
                        {"Host": rebound, "Origin": f"http://{rebound}", "Sec-Fetch-Site": "same-origin"}):
            self.assertEqual(self.statuses(headers), (403, 403), headers)
        self.assertEqual(self.server.get("/v1/jobs")["jobs"], [])

    def test_curl_the_dashboard_a_proxy_and_a_link_are_let_in(self):
        for headers in ({}, {"Origin": self.server.url, "Sec-Fetch-Site": "same-origin"},
                        {"Host": "lab.example", "Origin": "https://lab.example"}):
            self.assertEqual(self.statuses(headers), (202, 200), headers)
        self.assertEqual(self.statuses({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}), (403, 200))


class Limits(unittest.TestCase):
    def server(self, *arguments):
        return self.enterContext(Server(*arguments, workers=0))

    def open(self, server, sent=b""):
        connection = self.enterContext(socket.create_connection(("127.0.0.1", server.port), PATIENCE))
        connection.sendall(sent)
        return connection

    def answer(self, server, sent=b""):
        with self.open(server, sent).makefile("rb") as stream:
            return stream.read()

    def test_what_is_too_large_or_malformed_is_refused_with_a_reason(self):
        server, post = self.server(), b"POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\n"
        for sent, status in ((post + b"Content-Length: 99999999999\r\n\r\n", 413),
                             (post + b"Transfer-Encoding: chunked\r\n\r\nfffffff\r\n", 413),
                             (post + b"X: " + b"x" * 40000 + b"\r\n\r\n", 431),
                             (post + b"Content-Length: -1\r\n\r\n", 400), (b"\x16\x03\x01 hello\r\n\r\n", 400)):
            self.assertEqual(json.loads(self.answer(server, sent).split(b"\r\n\r\n")[1])["status"], status)
        self.assertEqual(server.request("POST", "/v1/jobs", b" " * (16 * 2**20 + 1)).status, 413)
        self.assertEqual(server.request("POST", "/v1/session", b" " * 5000).status, 413)
        self.assertIn("nested", server.request("POST", "/v1/jobs", b"[" * 100000).json["detail"])
        server.submit(json.dumps(scalar_job()).encode().ljust(16 * 2**20))

    def test_continue_chunks_pipelining_and_head(self):
        server, body = self.server(), json.dumps(scalar_job()).encode()
        connection = self.open(server, b"POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\n"
                                       b"Transfer-Encoding: chunked\r\n\r\n")
        with connection.makefile("rb") as stream:
            self.assertEqual(stream.readline(), b"HTTP/1.1 100 Continue\r\n")
            connection.sendall(b"%x\r\n%s\r\n0\r\n\r\nHEAD /healthz HTTP/1.0\r\n\r\n" % (len(body), body))
            self.assertRegex(stream.read(), rb"(?s)202 Accepted.*200 OK.*Content-Length: [1-9].*\r\n\r\n\Z")

    def test_idle_and_slow_connections_are_dropped(self):
        server = self.server("--idle-timeout", 1, "--request-timeout", 0.3)
        self.assertEqual(self.answer(server), b"")
        self.assertIn(b" 408 ", self.answer(server, b"POST /v1/jobs HTTP/1.1\r\nContent-Length: 9\r\n\r\n{"))
        trickle = self.open(server, b"GET /healthz HTTP/1.1\r\nX: ")
        for _ in range(10):
            time.sleep(0.1)
            trickle.sendall(b"x")
        self.assertIn(b" 408 ", trickle.recv(100))

    def test_connections_are_counted_and_a_closed_stream_frees_its_own(self):
        server = self.server("--max-connections", 3)
        request = f"GET /v1/jobs/{server.submit(scalar_job())}/events HTTP/1.1\r\n\r\n".encode()

        def follow():
            connection = self.open(server, request)
            return connection if b" 200 " in connection.recv(100) else connection.close()

        streams = [until(follow) for _ in range(3)]
        self.assertEqual(server.request("GET", "/healthz").status, 503)
        streams[0].close()
        until(lambda: server.request("GET", "/healthz").status == 200)

    def test_a_full_queue_and_a_long_time_limit(self):
        server = self.server("--max-queue", 2, "--max-time-limit", 10)
        too_long = server.request("POST", "/v1/jobs", scalar_job(time_limit=11))
        self.assertEqual((too_long.status, too_long.json["errors"][0]["pointer"]), (422, "/time_limit"))
        first, _ = server.submit(scalar_job()), server.submit(scalar_job())
        full = server.request("POST", "/v1/jobs", scalar_job())
        self.assertEqual((full.status, full.json["code"], full.headers["Retry-After"]), (429, "queue_full", "10"))
        never_fits = server.request("POST", "/v1/sweeps", {"job": scalar_job(), "vary": ["k=0.5:0.7:3"]})
        self.assertEqual(never_fits.status, 422)
        server.request("POST", f"/v1/jobs/{first}/cancel")
        server.submit(scalar_job())


if __name__ == "__main__":
    unittest.main()
