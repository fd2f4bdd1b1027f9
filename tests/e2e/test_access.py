"""Who may use a server: its address, its token, and pages of other origins."""

import subprocess
import tempfile
import unittest

from harness import BIN, PATIENCE, Server, clean_environment, scalar_job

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


class TokenFile(unittest.TestCase):
    def test_is_read_as_powershell_writes_it(self):
        file = self.enterContext(tempfile.NamedTemporaryFile())
        file.write(f"{TOKEN}\r\n".encode("utf-16"))
        file.flush()
        server = self.enterContext(Server("--token-file", file.name, workers=0))
        for token, status in ((TOKEN, 200), ("wrong", 401)):
            self.assertEqual(server.request("GET", "/v1/jobs", None, {"Authorization": f"Bearer {token}"}).status, status)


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


if __name__ == "__main__":
    unittest.main()
