"""What users stored with a release opens whole in this one.

`released/N-C.sql.gz` is the dump of a database that a server with schema version N and certificate version C wrote; the
first has no C. It holds jobs of every model type and kind of claim that was new, with their results and certificates.
`released/N.postgresql.sql` is the schema that the same server made on PostgreSQL, which is given the same rows. These
files are never changed: a new format gets others. Nor are `released/C-certificates.json.gz`, which has a certificate of
version C for each kind of claim, and `released/C-answers.json.gz`, which has their jobs and what `check` said of them.
"""

import contextlib
import gzip
import json
import re
import sqlite3
import unittest
from pathlib import Path

import harness
from client_case import ClientCase
from postgres import Postgres
from released_claims import KINDS, answer, kinds_of, released_answers
from two_checkers import released_certificates

DUMPS = sorted((Path(__file__).parent / "released").glob("*.sql.gz"))


def sql_literal(value):
    if isinstance(value, str):
        return "'" + value.replace("'", "''") + "'"
    return "NULL" if value is None else str(value)


class Version3(unittest.TestCase):
    FILES, ANSWERS = released_certificates(3), released_answers(3)

    def test_every_certificate_is_accepted_and_answers_what_it_did(self):
        self.assertEqual(self.FILES.keys(), self.ANSWERS.keys())
        for name, stored in self.ANSWERS.items():
            with self.subTest(name):
                self.assertTrue(stored["alone"]["accepted"] and stored["of its job"]["accepted"])
                self.assertEqual(answer(self.FILES[name]), stored["alone"])
                self.assertEqual(answer(self.FILES[name], stored["job"]), stored["of its job"])

    def test_every_kind_of_claim_is_stored(self):
        self.assertEqual(KINDS - kinds_of(self.FILES, self.ANSWERS), set())


class OnAnyDatabase:
    def restore(self, dump, rows):
        """The URL of a new database that holds the dump, which is loaded in the SQLite connection `rows`."""
        raise NotImplementedError

    def serve(self, dump):
        """A server on that database, and the stored files by job and name."""
        with contextlib.closing(sqlite3.connect(":memory:")) as rows:
            rows.executescript(gzip.decompress(dump.read_bytes()).decode())
            stored = {}
            for job, name, content in rows.execute("SELECT job, name, content FROM job_files"):
                stored.setdefault(job, {})[name] = content
            return self.enterContext(harness.Server(database=self.restore(dump, rows))), stored

    def test_every_job_result_and_certificate_opens(self):
        self.assertTrue(DUMPS)
        for dump in DUMPS:
            server, stored = self.serve(dump)
            for identifier, files in stored.items():
                with self.subTest(dump=dump.name, job=json.loads(files["job.json"])["name"]):
                    self.assert_opens(server, f"/v1/jobs/{identifier}", files)

    def assert_opens(self, server, path, files):
        self.assertEqual(server.request("GET", path + "/job").text, files["job.json"])
        self.assertEqual(server.request("POST", "/v1/validate", files["job.json"].encode()).status, 200)
        if "result.json" not in files:
            return
        self.assertLessEqual(json.loads(files["result.json"]).items(), server.get(path)["result"].items())
        self.assertEqual(server.request("GET", path + "/report").status, 200)
        job = self.write("job.json", files["job.json"])
        for name in files.keys() - {"job.json", "result.json"}:
            value = name.removeprefix("certificate").removesuffix(".json").lstrip("-")
            self.assertEqual(server.request("GET", f"{path}/certificate?value={value}").text, files[name])
            self.assertTrue(self.json("check", "-", "--job", job, stdin=files[name])["accepted"])

    def test_the_queue_and_the_sweeps_go_on(self):
        for dump in DUMPS:
            server, _ = self.serve(dump)
            jobs = {job["name"]: job for job in server.get("/v1/jobs")["jobs"]}
            self.assertEqual(server.wait(jobs["Queued"]["id"])["verdict"], "regional")
            self.assertEqual(jobs["Cancelled"]["state"], "cancelled")
            (sweep,) = server.get("/v1/sweeps")["sweeps"]
            points = server.get(f"/v1/sweeps/{sweep['id']}")["points"]
            self.assertEqual([point["verdict"] for point in points], ["global", "regional", "unstable"])
            self.assertEqual(sweep["answers"], {word: sum((point["answer"] or point["envelope"]) == word for point in points)
                                                for word in ("proved", "refuted", "open")})
            newest = server.submit(harness.scalar_job())
            self.assertEqual(server.get("/v1/jobs")["jobs"][0]["id"], newest)


class OnSqlite(OnAnyDatabase, ClientCase):
    def restore(self, dump, rows):
        path = self.folder / f"{dump.name}.db"
        with contextlib.closing(sqlite3.connect(path)) as database:
            rows.backup(database)
        return f"sqlite:{path}"


class OnPostgres(OnAnyDatabase, ClientCase):
    @classmethod
    def setUpClass(cls):
        cls.postgres = cls.enterClassContext(Postgres())

    def restore(self, dump, rows):
        schema = dump.with_name(re.match(r"\d+", dump.name)[0] + ".postgresql.sql")
        script = ["SET client_encoding = UTF8;", schema.read_text()]
        for table in ("schema_versions", "sweeps", "jobs", "job_files"):
            script += [f"INSERT INTO {table} OVERRIDING SYSTEM VALUE VALUES ({', '.join(map(sql_literal, row))});"
                       for row in rows.execute(f"SELECT * FROM {table}")]
        script += [f"SELECT setval('{table}_seq_seq', {last});" for table, last in rows.execute("SELECT * FROM sqlite_sequence")]
        url = self.postgres.new_database()
        self.postgres.run(url, "\n".join(script))
        return url


if __name__ == "__main__":
    unittest.main()
