"""The job's JSON Schema accepts every example and refuses the slips that it can see."""

import unittest

import jsonschema

from harness import ROOT, example_job
from openapi import JOB_SCHEMA

EXAMPLES = {path.stem: example_job(path.stem) for path in (ROOT / "examples").glob("*.json")}


class JobSchema(unittest.TestCase):
    validator = jsonschema.Draft202012Validator(JOB_SCHEMA)

    def test_accepts_every_example(self):
        self.validator.check_schema(JOB_SCHEMA)
        self.assertIn("paper", EXAMPLES)
        for name, job in EXAMPLES.items():
            with self.subTest(name):
                self.validator.validate(job)

    def test_refuses_slips(self):
        slips = [
            ("paper", lambda job: job.pop("model")),
            ("paper", lambda job: job["model"]["parameters"].pop("k_p")),
            ("paper", lambda job: job["model"]["parameters"].update(kp=1)),
            ("paper", lambda job: job["method"].update(degree=3)),
            ("uncertain", lambda job: job["model"]["parameters"]["M_m"].pop("max")),
            ("cyclone", lambda job: job["model"]["parameters"].update(actuator_step=0.1)),
            ("scalar", lambda job: job["envelope"].update(x=[1, 2, 3])),
            ("network", lambda job: job["model"]["networks"]["policy"]["layers"][0].update(activation="gelu")),
            ("implicit-ren", lambda job: job["model"]["controller"].update(D13=1)),
        ]
        for index, (name, slip) in enumerate(slips):
            job = example_job(name)
            slip(job)
            self.assertFalse(self.validator.is_valid(job), f"slip {index}")


if __name__ == "__main__":
    unittest.main()
