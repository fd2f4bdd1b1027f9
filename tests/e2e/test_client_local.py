"""The commands that need no server, on x+ = 1.2 x + sat(-0.7 x), which converges exactly for |x| < 5."""

import json
import os
import pty
import shutil
import subprocess
import unittest
from pathlib import Path

import harness
from client_case import HOSTILE_NAME, RESULT_FILES, ClientCase
from harness import scalar_job


class Verify(ClientCase):
    def test_writes_the_result_and_replaces_an_earlier_one(self):
        result = self.json("verify", "-", "--out", "out", stdin=scalar_job())
        self.assertEqual(result["verdict"], "regional")
        self.assertEqual(self.files("out"), RESULT_FILES)
        self.assertEqual(json.loads((self.folder / "out/result.json").read_text()), result)
        summary = self.roacert("verify", "-", "--out", "out", "--set", "k=0.1", stdin=scalar_job(), code=1).stdout
        self.assertRegex(summary, r"Verdict +unstable")
        self.assertEqual(self.files("out"), [name for name in RESULT_FILES if name != "certificate.json"])

    def test_the_summary_never_claims_more_than_is_true(self):
        summary = self.roacert("verify", "-", "--envelope", "x=6", stdin=scalar_job()).stdout
        reach = next(line.split() for line in summary.splitlines() if line.startswith("  x "))
        self.assertTrue(-5 < float(reach[1]) < -4 and 4 < float(reach[3]) < 5, summary)
        self.assertRegex(summary, r"Saturation +reached")
        self.assertRegex(summary, r"Envelope +refuted")

    def test_require_gates_the_exit_code(self):
        job = self.write("job.json", scalar_job())
        self.roacert("verify", job, "--require", "envelope")
        self.assertIn("not met", self.roacert("verify", job, "--require", "global", code=1).stderr)
        self.roacert("verify", job, "--require", "envelope", "--envelope", "X=-1..5.5", code=1)
        self.roacert("verify", job, "--require", "global", "--set", "a=0.9")

    def test_method_and_saved_programs(self):
        result = self.json("verify", "-", "--method", "slab", "--save-sdp", "sdp", "--threads", 2, "--time-limit", 50,
                           stdin=scalar_job())
        self.assertEqual(result["method"], "slab")
        self.assertTrue(self.files("sdp"))

    @unittest.skipUnless(" avx " in Path("/proc/cpuinfo").read_text(), "these kernels of OpenBLAS need AVX")
    def test_a_solve_that_rounding_derails_ends_by_itself(self):
        self.environment["OPENBLAS_CORETYPE"] = "Sandybridge"  # with these, one of the programs loses its factor
        job = {**harness.example_job("scalar"), "method": {"type": "paper", "alpha": "max"}}
        result = self.json("verify", "-", stdin=job)
        self.assertGreater(result["reach"]["x"][1], 4.5)
        self.assertEqual(result["warnings"], [])

    def test_each_bad_field_gets_a_line(self):
        lines = self.roacert("verify", "-", code=2, stdin=scalar_job(time_limit=0, method="best")).stderr.splitlines()
        self.assertEqual([line.split(": ")[1] for line in lines], ["/method", "/time_limit"])

    def test_a_margin_about_a_value_in_degrees_gets_its_report(self):
        result = self.json("margin", "-", "-p", "delta_max", "--out", "m", stdin=harness.example_job("nominal"))
        self.assertLess(result["margin"]["proved"][0], 0.698)
        self.assertEqual(self.files("m"), RESULT_FILES)

    def test_bad_input_exits_2_and_names_the_field(self):
        job = self.write("job.json", scalar_job())
        for arguments, message in [(["absent.json"], "absent.json"), ([self.write("cut.json", '{"model": {')], "line 1"),
                                   ([job, "--set", "kk=1"], 'did you mean "k"'), ([job, "--set", "k"], "NAME=VALUE"),
                                   ([job, "--time-limit", "-1"], "time_limit"), ([job, "--threads", "0"], "--threads"),
                                   ([job, "--out", job], "--out"), ([job, "--envelope", "y=1"], "/envelope/y")]:
            with self.subTest(arguments):
                run = self.roacert("verify", *arguments, "--json", code=2)
                self.assertIn(message, run.stderr)
                self.assertEqual(run.stdout, "")

    def test_a_solver_that_dies_exits_3(self):
        program = shutil.copy(harness.BIN / "roacert", self.folder)
        (self.folder / self.write("roacert-solve", "#!/bin/sh\nexit 7\n")).chmod(0o755)
        run = subprocess.run([program, "verify", "-"], input=json.dumps(scalar_job()), text=True, capture_output=True,
                             check=False, timeout=harness.PATIENCE)
        self.assertEqual((run.returncode, run.stdout), (3, ""))
        self.assertIn("status 7", run.stderr)

    def test_a_name_cannot_act_on_the_terminal(self):
        job = self.write("job.json", scalar_job(HOSTILE_NAME))
        self.assert_harmless(self.roacert("verify", job, "--out", "out").stdout)
        self.assert_harmless(self.roacert("check", "out/certificate.json").stdout)
        self.assert_harmless(self.roacert("verify", job, "--set", HOSTILE_NAME + "=1", code=2).stderr)
        as_json = self.roacert("verify", job, "--json").stdout
        self.assert_harmless(as_json)
        self.assertEqual(json.loads(as_json)["name"], HOSTILE_NAME)

    def test_progress_on_a_terminal_is_one_line_that_is_wiped(self):
        ours, theirs = pty.openpty()
        with open(ours, "rb", buffering=0) as terminal, subprocess.Popen(
                [harness.BIN / "roacert", "verify", self.folder / self.write("job.json", scalar_job())],
                stdout=subprocess.DEVNULL, stderr=theirs, env={**self.environment, "TERM": "xterm"}):
            os.close(theirs)
            shown = b""
            with self.assertRaises(OSError):  # the end of a terminal's output
                while True:
                    shown += terminal.read(4096)
        self.assertIn(b"slab", shown)
        self.assertNotIn(b"\n", shown)
        self.assertTrue(shown.endswith(b"\r\x1b[K"))

    def test_margin_stays_within_the_true_range(self):
        # |x| <= 4 converges exactly for -0.3 < a < 1.25.
        job = self.write("job.json", scalar_job())
        low, high = self.json("margin", job, "--parameter", "a", "--out", "out")["margin"]["proved"]
        self.assertTrue(-0.3 <= low < 1.2 < high <= 1.25, (low, high))
        self.roacert("check", "out/certificate.json", "--job", job, "--parameter", "a", "--require", "envelope")
        self.roacert("check", "out/certificate.json", "--job", job, "--parameter", "a", "--set", "k=0.6", code=1)
        self.roacert("check", "out/certificate.json", "--job", job, code=1)

    def test_contains_converts_units_and_holds_other_states_at_equilibrium(self):
        model = {"type": "loop", "states": ["x", "y"], "units": {"x": "rad"}, "equilibrium": {"y": 100},
                 "next": {"x": "1.2*x + sat(-0.7*x, -1, 1)", "y": "100 + 1.2*(y - 100) + sat(70 - 0.7*y, -1, 1)"}}
        self.roacert("verify", "-", "--out", ".", stdin={"model": model, "envelope": {"x": 2, "y": 2}})
        self.assertEqual(self.roacert("contains", "certificate.json", "-", stdin="x (deg)\n100\n290\n").stdout,
                         "x (deg),inside\n100,1\n290,0\n")


class Certificate(ClientCase):
    def setUp(self):
        super().setUp()
        self.job = self.write("job.json", scalar_job())
        self.roacert("verify", self.job, "--out", ".")

    def forged(self):
        certificate = json.loads((self.folder / "certificate.json").read_text())
        certificate["model"]["parameters"]["a"] = 1.3
        return self.write("forged.json", certificate)

    def test_check_accepts_rejects_and_refuses(self):
        self.assertIn("converges", self.roacert("check", "certificate.json").stdout)
        self.assertFalse(self.json("check", self.forged(), code=1)["accepted"])
        self.roacert("check", self.job, code=2)
        self.roacert("check", "certificate.json", "--require", "global", code=1)

    def test_check_compares_with_the_job(self):
        check = ["check", "certificate.json", "--job", self.job]
        self.assertTrue(self.json(*check, "--set", "k=7/10", "--require", "envelope")["envelope_proved"])
        self.assertIn("k is 0.71 in the job and 0.7 in the certificate",
                      self.roacert(*check, "--set", "k=0.71", code=1).stdout)
        self.assertIn("NOT proved", self.roacert(*check, "--envelope", "x=5").stdout)
        self.roacert(*check, "--envelope", "x=5", "--require", "envelope", code=1)

    def test_contains_adds_a_column(self):
        contains = ["contains", "certificate.json", "-"]
        self.assertEqual(self.roacert(*contains, stdin="x\n0\n-3.9\n5\n1e9\n").stdout,
                         "x,inside\n0,1\n-3.9,1\n5,0\n1e9,0\n")
        self.assertEqual(self.roacert(*contains, "--keep", "note", stdin="note; X\r\n=a,b;3,5\r\n").stdout,
                         "note,x,inside\n\"'=a,b\",3.5,1\n")
        self.assertEqual(self.json(*contains, stdin="x\n1\n7\n"), {"inside": [True, False]})

    def test_contains_answers_nothing_from_a_bad_certificate_or_table(self):
        self.assertEqual(self.roacert("contains", self.forged(), "-", stdin="x\n0\n", code=1).stdout, "")
        for table, message in [("y\n0\n", '"y"'), ("x\n0\nfast\n", "line 3"), ("x,X\n1,2\n", "twice")]:
            run = self.roacert("contains", "certificate.json", "-", stdin=table, code=2)
            self.assertIn(message, run.stderr)
            self.assertEqual(run.stdout, "")


class Catalog(ClientCase):
    def test_every_listed_example_prints(self):
        names = [line.split()[0] for line in self.roacert("example").stdout.splitlines()]
        self.assertIn("paper", names)
        for name in names:
            self.assertIn("model", self.json("example", name))
        self.assertIn('did you mean "paper"', self.roacert("example", "papr", code=2).stderr)

    def test_models_gives_parameters_with_units(self):
        self.assertIn("state-space", self.roacert("models").stdout)
        self.assertRegex(self.roacert("models", "indi-rate").stdout, r"filter_cutoff .*Hz")

    def test_output_that_cannot_be_written_is_a_failure(self):
        with open("/dev/full", "wb") as full:
            run = subprocess.run([harness.BIN / "roacert", "example", "paper"], stdout=full, stderr=subprocess.PIPE,
                                 check=False)
        self.assertEqual(run.returncode, 3)

    def test_the_client_loads_no_solver_and_nothing_slow(self):
        libraries = subprocess.run(["ldd", harness.BIN / "roacert"], text=True, capture_output=True, check=True).stdout
        self.assertIn("libc.so", libraries)
        self.assertNotRegex(libraries, "libsdp|blas|libssl|libcrypto|protobuf|hdf5")


if __name__ == "__main__":
    unittest.main()
