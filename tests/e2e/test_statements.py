"""What roacert says of a job must be true of that job as its user would set it up."""

import copy
import itertools
import json
import os
import random
import re
import unittest

import numpy as np

import simulator
from client_case import ClientCase
from harness import ROOT, Json, example_job, scalar_job

SAMPLED_MARGINS = 5  # ROACERT_ALL_MARGINS=1 runs every parameter of every example, which takes some minutes
BELIEFS = re.compile(r"I_yy_c|M_d|k_LP|tau_delta|(I_c|M_d|tau_delta)_[pqr]")


def loop_job(next_x: str, envelope: Json = None, **parameters: Json) -> Json:
    model = {"type": "loop", "states": ["x"], "parameters": parameters, "next": {"x": next_x}}
    return {"model": model} | ({} if envelope is None else {"envelope": {"x": envelope}})


def example_parameters() -> list[tuple[str, str]]:
    """Every parameter of every example that the simulator can step."""
    pairs = []
    for path in sorted((ROOT / "examples").glob("*.json")):
        job = example_job(path.stem)
        model = job["model"]
        if simulator.knows(model) and "requirements" not in job:
            fields = ["loop_gain"] if model["type"] == "state-space" else []
            pairs += [(path.stem, name) for name in [*model.get("parameters", {}), *fields]]
    return pairs


class Margins(ClientCase):
    def margin(self, job: Json, parameter: str, *options: object) -> Json:
        """The result, or None for a margin that is refused by name."""
        process = self.start("margin", self.write("job.json", job), "-p", parameter, "--json", *options)
        out, err = process.communicate()
        if process.returncode == 2:
            self.assertIn("/margin/parameter", err)
            return None
        self.assertIn(process.returncode, (0, 1), err)
        return json.loads(out)

    def assert_true_of(self, job: Json, result: Json) -> None:
        margin = result["margin"]
        name, (low, high) = margin["parameter"], margin["proved"]
        self.assertTrue(all(BELIEFS.fullmatch(held) for held in margin["held"]), margin["held"])
        self.assertTrue(low <= margin["nominal"] <= high)
        for value in {low, high, (low + high) // 2 if "values" in margin else (low + high) / 2}:
            model = copy.deepcopy(job["model"])
            (model if name == "loop_gain" else model["parameters"]).update({name: value, **margin["held"]})
            sizes = {state["name"]: abs(state["scale"]) for state in result["states"] if not state["name"].startswith("a_")}
            sizes |= {f"a_{k + 1}": sizes["m"] for k in range(int(model.get("parameters", {}).get("delay", 0)))}
            sides = [set(result["envelope"]["box"].get(state, [0])) for state in sizes]
            corners = dict(zip(sizes, np.array(list(itertools.product(*sides)), float).T))
            step = simulator.stepper(model)
            self.assertLess(simulator.spectral_radius(step, sizes), 1 + 1e-9, value)
            # A slow swing seems to grow in windows that are shorter than its period.
            self.assertTrue(any(simulator.approaches_zero(step, corners, sizes, steps=n) for n in (500, 8000)), value)

    def test_the_ends_and_the_middle_of_a_margin_converge(self):
        pairs = example_parameters()
        if not os.environ.get("ROACERT_ALL_MARGINS"):
            pairs = [("attitude", "tau_act"), ("nominal", "M_m"), *random.Random(1).sample(pairs, SAMPLED_MARGINS)]
        widened = 0
        for index, (example, parameter) in enumerate(pairs):
            with self.subTest(example=example, parameter=parameter):
                job = example_job(example)
                result = self.margin(job, parameter, "--time-limit", 2, *["--constant"] * (index % 2))
                if result and result["margin"]["proved"]:
                    self.assert_true_of(job, result)
                    widened += result["margin"]["proved"][0] < result["margin"]["proved"][1]
        self.assertGreater(widened, 0)

    def test_a_narrow_margin_is_printed_with_enough_digits(self):
        job = self.write("job.json", loop_job("300*(k - 1000.004)*x", 1, k=1000.004))  # stable within 1/300
        printed = self.roacert("margin", job, "-p", "k").stdout
        low, high = map(float, re.search(r"Proved +([\d.]+) to ([\d.]+)", printed).groups())
        self.assertTrue(1000.00066 < low < 1000.001 and 1000.007 < high < 1000.00734, printed)
        self.assertIn("nominally 1000.004", printed)

    def test_a_linear_range_with_no_end_says_how_far_it_was_tried(self):
        job = self.write("job.json", loop_job("k*x/1e6", 1, k=1))
        self.assertIn("to at least 1001", self.roacert("margin", job, "-p", "k").stdout)

    def test_a_constant_margin_is_a_bracket(self):
        # |x| <= 4 converges exactly for -0.3 < a < 1.25.
        result = self.margin(scalar_job(), "a", "--constant", "--out", "out")
        (low, high), (below, above) = result["margin"]["proved"], result["margin"]["fails"]
        self.assertTrue(-0.33 < below <= -0.3 < low < -0.25 and 1.245 < high < 1.25 <= above < 1.255, result["margin"])
        check = ["check", "out/certificate.json", "--job", "job.json", "-p", "a"]
        self.roacert(*check, "--set", "a=1..1.1:constant", "--require", "envelope")
        self.assertIn("changing at each step", self.roacert(*check, "--set", "a=1..1.1", code=1).stdout)

    def test_a_margin_counts_the_requirements(self):
        # From x = 4 the first step goes to 4 a - 1, which is at most 3.9 for a <= 1.225.
        result = self.margin(scalar_job(), "a", "--constant", "--requirement", "x <= 3.9 after 1")
        self.assertTrue(1.22 < result["margin"]["proved"][1] <= 1.225 < result["margin"]["fails"][1] < 1.23, result["margin"])


class Steps(ClientCase):
    def rise_of(self, model: Json, time: str, **fields: Json) -> Json:
        job = {"model": {"type": "loop", "states": ["x", "v"], **model}, "envelope": {"x": 0}, "time_limit": 2,
               "requirements": {"s": {"step": "x", "to": 1, "rise": time}}, **fields}
        return self.json("verify", "-", stdin=job, code=1)["requirements"]["s"]["step"]["rise"]

    def test_the_witness_of_a_late_rise_is_late(self):
        """Only w below 2.35 is late. Near 10 the response has fallen back to its lowest."""
        model = {"T_s": 0.02, "integrator": "rk4", "parameters": {"w": {"min": 2.3, "max": 10, "constant": True}},
                 "derivative": {"x": "w*v", "v": "w*(1 - x - 0.1*v)"}}
        rise = self.rise_of(model, "0.64 s", horizon="1 s")
        self.assertEqual(rise["status"], "refuted")
        self.assertLess(rise["witness"]["parameters"]["w"], 2.4)

    def test_a_rise_between_two_samples_is_not_refuted(self):
        """x is about 1 - cos(15 t), which passes 0.9 at 0.1 s and is back near 0 at the first sample."""
        model = {"T_s": 0.4, "integrator": "flow", "derivative": {"x": "v", "v": "225*(1 - x) - v"}}
        self.assertEqual(self.rise_of(model, "0.4 s", horizon="2 s")["status"], "open")

    def test_a_tighter_proof_keeps_the_warning_of_a_coarse_step(self):
        """One step of Euler's rule reaches 0.95, and the differential equation 0.61."""
        model = {"type": "loop", "states": ["x"], "T_s": 0.5, "integrator": "euler", "derivative": {"x": "1.9*(1 - x)"}}
        requirements = {"s": {"step": "x", "to": 1, "settling": "5 s"}, "q": {"value": "x", "min": 0.9, "at": 1}}
        result = self.json("verify", "-", stdin={"model": model, "envelope": {"x": 0}, "requirements": requirements})
        self.assertEqual(result["requirements"]["s"]["step"]["settling"]["proved"], 1)
        self.assertIn("A finer step changes the answer for q", " ".join(result["warnings"]))


class JobsThatDiffer(ClientCase):
    def test_check_notices_each_single_change(self):
        job = scalar_job(requirements={"late": {"value": "x", "max": 0.1, "after": 30}})
        job["model"]["units"] = {"x": "rad"}
        self.roacert("verify", self.write("job.json", job), "--out", ".")
        check = ["check", "certificate.json", "--job", "-", "--require", "envelope"]
        self.roacert(*check, stdin=job)
        changes = {"model/parameters/a": 1.2000001, "model/parameters/k": {"min": 0.6, "max": 0.7},
                   "model/signals/u": "sat(-k*x, -1, 0.9)", "model/units/x": "deg", "model/next/x": "a*x + u + x^3/1e9",
                   "envelope/x": [0, 5], "requirements/late/max": -0.1, "requirements/late/after": 0,
                   "requirements/late/value": "x + 1", "requirements/other": {"value": "u", "max": 0.5}}
        for path, value in changes.items():
            with self.subTest(path):
                changed = place = copy.deepcopy(job)
                *parents, key = path.split("/")
                for parent in parents:
                    place = place[parent]
                place[key] = value
                self.roacert(*check, stdin=changed, code=1)

    def test_a_value_outside_a_margin_is_not_proved_by_it(self):
        self.roacert("margin", self.write("job.json", scalar_job()), "-p", "k", "--time-limit", 20, "--out", ".")
        check = ["check", "certificate.json", "--job", "-"]
        self.roacert(*check, stdin=scalar_job(margin={"parameter": "k"}))
        self.roacert(*check, "--set", "k=-5", stdin=scalar_job(margin={"parameter": "k"}), code=1)
        self.roacert(*check, "--set", "k=-5", "-p", "k", stdin=scalar_job(), code=1)

    def test_a_job_with_no_envelope_is_held_to_its_default_one(self):
        job = self.write("job.json", loop_job("1.2*x + sat(-0.7*x, -1, 1)"))
        self.roacert("verify", job, "--envelope", "x=1e-9", "--out", "tiny")
        status = self.json("verify", job, "--out", "default")["envelope"]["status"]
        self.assertFalse(self.json("check", "tiny/certificate.json", "--job", job)["envelope_proved"])
        self.assertEqual(self.json("check", "default/certificate.json", "--job", job)["envelope_proved"], status == "proved")

    def test_a_controller_that_follows_the_plant_is_announced(self):
        job = self.write("job.json", example_job("nominal"))
        moved = self.json("verify", job, "--set", "M_m=8.4")
        self.assertEqual(moved["verdict"], "global")
        self.assertIn("M_d follows M_m", moved["warnings"][0])
        held = self.json("verify", job, "--set", "M_m=8.4", "--hold-controller", code=1)
        self.assertEqual(held["verdict"], "unstable")
        self.assertEqual(held["parameters"]["M_d"], {"value": -8.4, "unit": "N m/rad", "source": "held"})

    def test_a_global_claim_that_no_room_covers_is_of_the_rounded_model(self):
        """With the true pi, the cubic terms of V' do not cancel, and there is another equilibrium far out."""
        def result_with(factor):
            rates = {"x": f"-x + ({factor}*x + y)*y", "y": "-y - (3.1415926535897932*x + y)*x"}
            model = {"type": "loop", "states": ["x", "y"], "derivative": rates}
            return self.json("verify", "-", stdin={"model": model, "envelope": {"x": 1, "y": 1}})
        rounded, typed = result_with("pi"), result_with("3.1415926535897932")
        self.assertEqual([(each["verdict"], each["rounded_claim"]) for each in (rounded, typed)],
                         [("global", True), ("global", False)])
        self.assertIn("rounded", rounded["summary"])

    def test_rounding_does_not_make_an_oscillator_unstable(self):
        model = {"type": "state-space", "continuous": True, "T_s": 0.1, "A": [[0, 1], [-1, 0]], "B": [[0], [1]],
                 "K": [[0, 0]], "u_min": -1, "u_max": 1}
        result = self.json("verify", "-", "--time-limit", 2, stdin={"model": model}, code=1)
        self.assertEqual((result["verdict"], result["linear"]["marginal"], result["rounded"]), ("unknown", True, True))


if __name__ == "__main__":
    unittest.main()
