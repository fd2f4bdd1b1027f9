"""Runs the store's conformance suite, which CTest runs on SQLite, on PostgreSQL."""

import json
import subprocess
import unittest

from harness import BIN, PATIENCE, clean_environment
from postgres import Postgres


class Conformance(unittest.TestCase):
    def test_postgres(self):
        with Postgres() as postgres:
            report = postgres.folder / "report.json"
            run = subprocess.run(
                [BIN.parent / "tests/queue_test", "--gtest_filter=*/postgres", f"--gtest_output=json:{report}"],
                env=clean_environment(ROACERT_TEST_POSTGRES=postgres.url()), capture_output=True, text=True,
                check=False, timeout=5 * PATIENCE)
            self.assertEqual(run.returncode, 0, run.stdout + run.stderr)
            self.assertGreater(json.loads(report.read_text())["tests"], 10)


if __name__ == "__main__":
    unittest.main()
