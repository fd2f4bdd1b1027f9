"""Brackets, requirements and what leaves roacert, on loops whose answers are known by hand."""

import csv
import importlib.util
import json
import signal
import unittest
from xml.etree import ElementTree

import numpy as np

from client_case import ClientCase
from harness import Json, Server, example_job, scalar_job


def load_job(load: Json, **requirements: Json) -> Json:
    """x+ = x + sat(-x/2) + w rests at 2 w, for as long as |w| < 1."""
    model = {"type": "loop", "states": ["x"], "parameters": {"w": load}, "signals": {"u": "sat(-x/2, -1, 1)"},
             "next": {"x": "x + u + w"}}
    return {"model": model, "envelope": {"x": 0}, "requirements": requirements}


def constant(low: float, high: float) -> Json:
    return {"min": low, "max": high, "constant": True}


class Brackets(ClientCase):
    def test_an_envelope_that_fails_is_bracketed(self):
        job = self.write("job.json", scalar_job(envelope={"x": 10}))
        result = self.json("verify", job)
        envelope = result["envelope"]
        self.assertTrue(0.49 < envelope["scale"] < 0.5 <= envelope["fails_at"] < 0.505, envelope["fails_at"])
        self.assertEqual((result["answer"], result["time"]), ("refuted", "discrete"))
        self.assertRegex(result["summary"], r"proved up to 0\.49\d* times the box; fails at 0\.5")

    def test_an_envelope_may_be_an_ellipsoid_or_leave_out_the_equilibrium(self):
        self.assertEqual(self.json("verify", "-", stdin=scalar_job(envelope={"x": [3, 4.9]}))["answer"], "proved")
        # It converges exactly where x^2 + y^2 < 1, which holds the disc but not its box.
        model = {"type": "loop", "states": ["x", "y"], "next": {"x": "x*(1 + x^2 + y^2)/2", "y": "y*(1 + x^2 + y^2)/2"}}
        job = {"model": model, "envelope": {"x": 0.9, "y": 0.9}, "time_limit": 30}
        self.roacert("verify", "-", "--require", "envelope", "--out", ".", stdin=job | {"envelope_shape": "ellipsoid"})
        self.roacert("check", "certificate.json", "--job", "-", "--require", "envelope", stdin=job, code=1)

    def test_an_interval_points_to_the_flag_that_makes_it_constant(self):
        job = self.write("job.json", scalar_job())
        self.assertIn('"constant": true', self.json("verify", job, "--set", "k=0.6..0.8")["summary"])
        self.assertEqual(self.json("verify", job, "--set", "k=0.6..0.8:constant")["uncertainty"]["constant"], ["k"])

    def test_an_unstable_loop_names_its_mode(self):
        model = {"type": "loop", "states": ["x", "v", "calm"], "derivative": {"x": "v", "v": "-4*x + 0.4*v", "calm": "-calm"}}
        result = self.json("verify", "-", stdin={"model": model, "envelope": {"x": 1}}, code=1)
        mode = result["linear"]["modes"][0]
        self.assertEqual((result["verdict"], sorted(mode["participation"])), ("unstable", ["v", "x"]))
        self.assertAlmostEqual(mode["frequency"], 2)
        self.assertAlmostEqual(mode["damping"], -0.1)
        self.assertIn("continuous-time", result["summary"])


class Requirements(ClientCase):
    def test_each_is_proved_or_refuted_and_decides_the_exit_code(self):
        job = self.write("job.json", load_job(constant(-0.25, 0.5), peak={"value": "x"}))
        result = self.json("verify", job, "--requirement", "settles: -0.01 <= x - 2*w <= 0.01 after 8", "--out", "out")
        low, high = result["requirements"]["peak"]["bound"]
        self.assertTrue(-0.55 < low <= -0.5 and 1 <= high < 1.05, (low, high))
        self.assertEqual((result["answer"], result["equilibrium"]["moves"]), ("proved", True))
        self.assertIn("tube-settles.svg", self.files("out"))
        self.assertIn("peak is proved", self.roacert("check", "out/certificate.json", "--job", job).stdout)

        broken = self.json("verify", job, "--requirement", "peak: x <= 0.9", code=1)["requirements"]["peak"]
        self.assertEqual(broken["status"], "refuted")
        self.assertTrue(0.9 < broken["witness"]["value"] <= 2 * broken["witness"]["parameters"]["w"] + 1e-9)

    def test_a_gust_gives_a_bound(self):
        job = self.write("job.json", load_job({"min": -0.5, "max": 0.5}, peak={"value": "x"}))
        result = self.json("verify", job, "--require", "envelope", "--out", ".")
        self.assertEqual(result["verdict"], "bounded")
        self.assertTrue(1 <= result["requirements"]["peak"]["bound"][1] < 1.25)
        checked = self.roacert("check", "certificate.json", "--job", job).stdout
        self.assertIn("need not converge", checked)
        self.roacert("check", "certificate.json", "--require", "global", code=1)

    def test_a_trim_that_cannot_be_held_is_refuted_with_its_value(self):
        result = self.json("verify", "-", stdin=load_job(constant(0, 1.5)), code=1)
        self.assertEqual((result["answer"], result["envelope"]["status"]), ("refuted", "refuted"))
        self.assertGreaterEqual(result["envelope"]["witness_parameters"]["w"], 1)
        self.assertIn("limit", result["summary"])

    def test_one_holds_at_all_times_in_continuous_time(self):
        job = {"model": {"type": "loop", "states": ["x"], "derivative": {"x": "-x"}}, "envelope": {"x": 1}}
        self.roacert("verify", "-", "--requirement", "x <= 0.37 after 1 s", stdin=job)
        self.roacert("verify", "-", "--requirement", "x <= 0.36 after 1 s", stdin=job, code=1)

    def test_a_server_counts_them_in_sweeps(self):
        self.environment["ROACERT_URL"] = self.enterContext(Server()).url
        job = self.write("job.json", scalar_job(requirements={"quick": {"value": "x", "max": 3, "after": 2}}))
        self.write("sets.csv", "name,a,Remarks\ncalm,1,=as flown\nwild,1.2,\n")  # x = 4 goes to 2 and to 3.56
        table = self.roacert("sweep", job, "--table", "sets.csv", "--keep", "remarks", "--out", "out", code=1).stdout
        self.assertRegex(table, r"wild .*refuted: seen")
        with open(self.folder / "out/sweep.csv", encoding="utf-8-sig") as file:
            self.assertEqual([(row["requirements"], row["Remarks"]) for row in csv.DictReader(file)],
                             [("proved", "'=as flown"), ("refuted", "")])
        (failure,) = ElementTree.parse(self.folder / "out/junit.xml").findall(".//failure")
        self.assertIn("quick", failure.attrib["message"])
        self.roacert("submit", job, "--set", "a=1", "--out", "one")
        self.assertIn("tube-quick.svg", self.files("one"))

    def test_a_sweep_holds_the_controller_if_asked(self):
        self.environment["ROACERT_URL"] = self.enterContext(Server()).url
        sweep = ["sweep", self.write("job.json", example_job("nominal")), "--vary", "M_m=8.4"]
        self.assertIn("M_d follows M_m", self.roacert(*sweep).stdout)
        self.assertEqual(self.json(*sweep, "--hold-controller", code=1)["points"][0]["verdict"], "unstable")


class LocalCertificate(ClientCase):
    def test_follow_proves_states_beyond_the_set(self):
        self.roacert("verify", "-", "--method", "transit", "--out", ".", stdin=scalar_job(envelope={"x": 1}))
        contains = ["contains", "certificate.json", "-"]
        self.assertEqual(self.json(*contains, stdin="x\n0.5\n4.99\n5\n")["inside"], [True, False, False])
        self.assertEqual(self.json(*contains, "--follow", "--threads", 2, stdin="x\n0.5\n4.99\n5\n")["inside"], [True, True, False])

    def test_pictures_need_no_server(self):
        self.roacert("verify", "-", "--out", "proof", stdin=scalar_job())
        self.assertEqual(self.json("trajectory", "proof", "--at", "x=5.1")["fate"], "diverges")
        self.roacert("slice", "proof/certificate.json", "-o", "cut.svg")
        self.assertTrue(ElementTree.parse(self.folder / "cut.svg").getroot().tag.endswith("svg"))
        self.assertIn("speed", self.roacert("slice", "proof", "-x", "speed", code=2).stderr)

    def test_the_exported_function_agrees_with_contains(self):
        shifted = scalar_job("a\nname", envelope={"x": [-4, 9]})
        shifted["model"].update(equilibrium={"x": 2}, signals={"u": "sat(k*(2 - x), -0.5, 1)"}, next={"x": "2 + a*(x - 2) + u"})
        jobs = [shifted, example_job("implicit-ren") | {"method": "slab"}, example_job("two-state") | {"method": "slab"},
                example_job("two-state") | {"method": "transit", "time_limit": 3}]
        for index, job in enumerate(jobs):
            with self.subTest(index):
                result = self.json("verify", "-", "--out", ".", stdin=job)
                self.roacert("export", "certificate.json", "-o", f"set{index}.py")
                spec = importlib.util.spec_from_file_location("exported", self.folder / f"set{index}.py")
                spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
                box = result["envelope"]["box"]
                points = (3 if index == 1 else 1) * np.random.default_rng(0).uniform(*np.array(list(box.values())).T, (300, len(box)))
                table = "\n".join([",".join(box), *(",".join(map(str, point)) for point in points)])
                inside = self.json("contains", "certificate.json", "-", stdin=table)["inside"]
                self.assertEqual([module.proved_set(point)[0] for point in points], inside)
                self.assertIn(True, inside)
        self.assertIn("function [inside, V] = proved_set(x)", self.roacert("export", "certificate.json").stdout)
        self.assertIn("letter", self.roacert("export", "certificate.json", "-o", "my set.m", code=2).stderr)

    def test_a_file_to_import_is_recognised(self):
        for name, content in {"a.mat": b"MATLAB 5.0 MAT-file\0\xff", "a.onnx": b"\x08\x07\x12\x07pytorch\0",
                              "a.xml": b'<!DOCTYPE airframe>\n<airframe name="a"/>'}.items():
            (self.folder / name).write_bytes(content)
            self.assertIn(f"roacert import {name}", self.roacert("verify", name, code=2).stderr)

    def test_ctrl_c_keeps_the_best_checked_result(self):
        job = self.write("job.json", example_job("cyclone"))
        margin = self.start("margin", job, "-p", "true_effectiveness", "--time-limit", 600, "--json", "--out", "out")
        self.assertTrue(any("margin: trying" in line and " to " in line for line in margin.stderr))
        margin.send_signal(signal.SIGINT)
        result = json.loads(self.finish(margin).stdout)
        self.assertEqual(result["stopped"], "interrupted")
        self.roacert("check", "out/certificate.json", "--job", job, "-p", "true_effectiveness")


if __name__ == "__main__":
    unittest.main()
