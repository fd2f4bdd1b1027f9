"""Whatever roacert proves must be true in a simulator that shares no code with it."""

import itertools
import json
import math
import random
import unittest
from collections import Counter

import numpy as np

import harness
from client_case import ClientCase
from second_checker import Certificate

KINDS = ("plain", "cubic", "sine", "uncertain", "kink", "offset")
LOOPS = 48
STEPS = 20_000


class RandomLoop:
    """x+ = A x + B sat(K x) + one more term in the first state, as text for roacert and in numpy for the test."""

    def __init__(self, seed):
        dice = np.random.default_rng(seed)
        self.kind, self.n, inputs = KINDS[seed % len(KINDS)], 1 + seed // len(KINDS) % 4, dice.integers(1, 3)
        n = self.n
        a = dice.normal(size=(n, n))
        self.a = (a * dice.uniform(0.7, 1.3) / max(abs(np.linalg.eigvals(a)))).round(3)
        self.b = dice.normal(size=(n, inputs)).round(3)
        cost = np.eye(n)
        for _ in range(100):  # the Riccati iteration, for a gain that stabilises
            k = -np.linalg.solve(np.eye(inputs) + self.b.T @ cost @ self.b, self.b.T @ cost @ self.a)
            cost = np.eye(n) + self.a.T @ cost @ (self.a + self.b @ k)
        self.k = (k * (-2 if seed % 5 == 4 else dice.uniform(0.7, 1.2))).round(3)
        self.low, self.high = -dice.uniform(0.3, 2, inputs).round(2), dice.uniform(0.3, 2, inputs).round(2)
        self.c = round(dice.choice([-1, 1]) * dice.uniform(0.02, 0.15), 3)
        self.rest = dice.uniform(-5, 5, n).round(1) * (self.kind == "offset")
        self.names = [f"x{i}" for i in range(n)]

    def job(self):
        def times(row, names):
            return " + ".join(f"({entry})*{name}" for entry, name in zip(row, names))

        x = [f"({name} - ({rest}))" for name, rest in zip(self.names, self.rest)]
        u = {f"u{j}": f"sat({times(row, x)}, {self.low[j]}, {self.high[j]})" for j, row in enumerate(self.k)}
        steps = [f"{rest} + {times(a, x)} + {times(b, u)}" for rest, a, b in zip(self.rest, self.a, self.b)]
        more = {"cubic": f"x0^2*{x[-1]}", "sine": f"sin({x[-1]})", "uncertain": f"p*{x[-1]}", "kink": f"abs({x[-1]})"}
        steps[0] += f" + ({self.c})*{more.get(self.kind, 0)}"
        model = {"type": "loop", "states": self.names, "signals": u, "next": dict(zip(self.names, steps)),
                 "equilibrium": list(self.rest)}
        if self.kind == "uncertain":
            model["parameters"] = {"p": {"min": -0.5, "max": 1}}
        box = {name: [round(rest - 4, 1), round(rest + 6, 1)] for name, rest in zip(self.names, self.rest)}
        return {"model": model, "envelope": box, "time_limit": 1}

    def step(self, x, dice):
        """One step of each row of x, in deviations."""
        new = x @ self.a.T + np.clip(x @ self.k.T, self.low, self.high) @ self.b.T
        last = x[:, -1]
        if self.kind == "uncertain":  # the worse end for this step or, now and then, either
            ends = [new[:, 0] + self.c * p * last for p in (-0.5, 1)]
            new[:, 0] = np.where((abs(ends[0]) > abs(ends[1])) ^ (dice.random(len(x)) < 0.1), *ends)
        elif self.kind in ("cubic", "sine", "kink"):
            new[:, 0] += self.c * {"cubic": x[:, 0] ** 2 * last, "sine": np.sin(last), "kink": abs(last)}[self.kind]
        return new

    def converges(self, x):
        dice = np.random.default_rng(0)
        with np.errstate(all="ignore"):
            for _ in range(STEPS):
                x = self.step(x, dice)
                if not 1e-9 < abs(x).max() < 1e100:
                    break
        return abs(x).max() <= 1e-9

    def spectral_radii(self):
        """Of the linearisation, or of those at the ends of the interval or the sides of the kink."""
        corner = np.zeros((self.n, self.n))
        corner[0, -1] = self.c
        slopes = {"sine": [1], "uncertain": [-0.5, 1], "kink": [-1, 1]}.get(self.kind, [0])
        return [max(abs(np.linalg.eigvals(self.a + self.b @ self.k + slope * corner))) for slope in slopes]


class Soundness(ClientCase):
    def inside(self, names, points):
        table = "\n".join([",".join(names), *(",".join(f"{value:.17e}" for value in point) for point in points)])
        return np.array(self.json("contains", "proof/certificate.json", "-", stdin=table)["inside"])

    def boundary(self, names, rest, rays):
        """Deviations that `contains` accepts: on each ray the farthest found, to 0.1 %, and one halfway."""
        far = np.zeros(len(rays))
        for factors in 2.0 ** np.arange(-12, 8), 2 ** (np.arange(27) / 27), 2 ** (np.arange(27) / 27**2):
            lengths = np.outer(far if far.any() else far + 1, factors)
            points = (lengths[:, :, None] * rays[:, None, :]).reshape(-1, len(names))
            far = (lengths * self.inside(names, rest + points).reshape(lengths.shape)).max(axis=1)
        points = np.vstack([far[:, None] * rays, far[:, None] * rays / 2])
        return points[self.inside(names, rest + points)]

    def claimed(self, loop, result):
        """Deviations from which the result says that the loop converges."""
        rays = np.random.default_rng(1).normal(size=(12, loop.n))
        points = list(self.boundary(loop.names, loop.rest, rays))
        self.assertGreaterEqual(len(points), len(rays))
        for axis, name, rest in zip(np.eye(loop.n), loop.names, loop.rest):
            ends = zip(result["reach"][name], (-200, 200))
            points += [axis * (far if end is None else end - rest) for end, far in ends]
        envelope = result["envelope"]
        scale = 1 if envelope["status"] == "proved" else envelope["scale"] or 0
        corners = itertools.product(*(envelope["box"][name] for name in loop.names))
        return np.array(points + [scale * (corner - loop.rest) for corner in corners])

    def test_random_loops_converge_where_they_are_proved_to(self):
        proved, verdicts, can_fail = Counter(), Counter(), 0
        for seed in range(LOOPS):
            loop = RandomLoop(seed)
            radii = loop.spectral_radii()
            with self.subTest(seed=seed, job=json.dumps(loop.job())):
                result = self.verify(loop.job())
                if result["verdict"] == "unknown" and max(radii) < 1:  # a loaded machine may need longer
                    result = self.verify({**loop.job(), "time_limit": 10})
                verdicts[result["verdict"]] += 1
                if result["verdict"] == "unstable":
                    self.assertGreater(max(radii), 1)
                elif loop.kind != "kink":
                    self.assertLess(max(radii), 1 + 1e-9)
                if result["verdict"] in ("global", "regional"):
                    points = self.claimed(loop, result)
                    self.assertTrue(loop.converges(points), result["reach"])
                    proved.update([loop.kind, loop.n])
                    can_fail += not loop.converges(1.5 * points)
        self.assertGreaterEqual(min(proved[key] for key in (*KINDS, 1, 2, 3, 4)), 4, proved)
        self.assertGreaterEqual(min(verdicts[key] for key in ("global", "regional", "unstable")), 4, verdicts)
        self.assertGreaterEqual(can_fail, 8, "too few sets reach near states that diverge")

    def verify(self, job):
        process = self.start("verify", "-", "--json", "--out", "proof")
        out, err = process.communicate(json.dumps(job), timeout=harness.PATIENCE)
        self.assertIn(process.returncode, (0, 1), err)
        return json.loads(out)

    def test_v_falls_at_every_step_in_the_set_of_the_papers_job(self):
        result = self.json("verify", harness.ROOT / "examples/paper.json", "--out", "proof")
        certificate = Certificate((self.folder / "proof/certificate.json").read_text())
        names = [state["name"] for state in result["states"]]
        dice = random.Random(1)
        rays = [[dice.gauss(0, state["scale"]) for state in result["states"]] for _ in range(14)]
        starts = self.boundary(names, 0, np.array([*rays, [1, 0, 0, 0, 0], [-1, 0, 0, 0, 0]]))
        self.assertGreater(max(certificate.value(start) for start in starts.tolist()), 0.99 * certificate.gamma)
        saturated = 0
        for x in starts.tolist():
            values = [certificate.value(x)]
            self.assertLessEqual(values[0], certificate.gamma)
            while values[-1] > 1e-12 * certificate.gamma:
                x, limited = paper_step(*x)
                saturated += limited
                values.append(certificate.value(x))
                self.assertTrue(0 < values[-1] < values[-2] and len(values) < 2000, values[-2:])
            self.assertLess(max(abs(value) / state["scale"] for value, state in zip(x, result["states"])), 1e-3)
        self.assertGreater(saturated, 0)


def paper_step(q, q_dot, q_lp, delta_lp, m_lp):
    """The loop of examples/paper.json, and whether its command is at a limit."""
    inertia, tau_act, effect, damping, k_p, tau_q, limit, t = 0.025, 0.05, -8.4, 3.92, 20, 0.04, 2 * math.pi / 9, 0.01
    demand = (inertia * (-k_p * q - (q - q_lp) / tau_q) + m_lp) / effect
    command = min(max(demand, -limit), limit)
    limited = command != demand
    delta = (inertia * q_dot + damping * q) / effect
    jerk = (effect * (command - delta) / tau_act - damping * q_dot) / inertia
    return [q + t * q_dot, q_dot + t * jerk, q_lp + t * (q - q_lp) / tau_q,
            delta_lp + t * (command - delta_lp) / tau_act, m_lp + t * (effect * delta_lp - m_lp) / tau_q], limited


if __name__ == "__main__":
    unittest.main()
