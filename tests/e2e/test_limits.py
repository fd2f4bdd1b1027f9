"""The limits on requests, connections and the queue."""

import json
import select
import socket
import unittest

from harness import PATIENCE, Server, scalar_job, until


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
        self.assertEqual(self.answer(self.server("--idle-timeout", 0.3)), b"")
        server = self.server("--request-timeout", 0.3)
        self.assertIn(b" 408 ", self.answer(server, b"POST /v1/jobs HTTP/1.1\r\nContent-Length: 9\r\n\r\n{"))
        trickle = self.open(server, b"GET /healthz HTTP/1.1\r\nX: ")

        def answered_while_sending():
            trickle.sendall(b"x")
            return select.select([trickle], [], [], 0.05)[0]

        until(answered_while_sending, "the server to give up on a header that never pauses")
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
