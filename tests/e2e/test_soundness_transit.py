"""Cells, constants and bounds: whatever a transit proves must be true in a simulator that shares no code with it."""

import itertools
import json
import unittest
from collections import Counter

import numpy as np

from client_case import ClientCase
from harness import PATIENCE, Json, example_job

KINDS = ("plain", "constant", "load", "gust", "sine", "product")
LOOPS = 18
STEPS = 1500
SLACK = 1e-9  # for the simulator's own rounding


class DrivenLoop:
    """x+ = A x + b g sat(k x) + e w + one more term, where the gain g and the load w may be unknown."""

    def __init__(self, seed: int) -> None:
        dice = np.random.default_rng(seed)
        self.kind, self.n = KINDS[seed % len(KINDS)], 1 + seed // len(KINDS) % 3
        a = dice.normal(size=(self.n, self.n))
        self.a = (a * dice.uniform(0.8, 1.15) / max(abs(np.linalg.eigvals(a)))).round(3)
        self.b, self.e = dice.normal(size=(2, self.n)).round(3)
        cost = np.eye(self.n)
        for _ in range(100):  # the Riccati iteration, for a gain that stabilises
            self.k = (-self.b @ cost @ self.a / (1 + self.b @ cost @ self.b)).round(3)
            cost = np.eye(self.n) + self.a.T @ cost @ (self.a + np.outer(self.b, self.k))
        self.gains = (0.85, 1.2) if self.kind in ("constant", "load") else (1, 1)
        self.loads = (-0.02, 0.04) if self.kind in ("load", "gust") else (0, 0)
        self.size = 0.5 if self.kind in ("load", "gust") or seed % 4 == 0 else 6
        self.names = [f"x{i}" for i in range(self.n)]

    def job(self) -> Json:
        def times(row: np.ndarray) -> str:
            return " + ".join(f"({entry})*{name}" for entry, name in zip(row, self.names))

        steps = [f"{times(a)} + ({b})*g*u + ({e})*w" for a, b, e in zip(self.a, self.b, self.e)]
        steps[0] += {"sine": f" + 0.05*sin(3*{self.names[-1]})", "product": f" + 0.03*x0*{self.names[-1]}"}.get(self.kind, "")
        parameters = {"g": {"min": self.gains[0], "max": self.gains[1], "constant": True},
                      "w": {"min": self.loads[0], "max": self.loads[1], "constant": self.kind != "gust"}}
        model = {"type": "loop", "states": self.names, "parameters": parameters,
                 "signals": {"u": f"sat({times(self.k)}, -0.7, 1)"}, "next": dict(zip(self.names, steps))}
        job = {"model": model, "envelope": {name: [-self.size, 1.5 * self.size] for name in self.names},
               "method": "transit", "time_limit": 1.5}
        if self.size < 1:
            job["requirements"] = {"always": {"value": "x0 - w"}, "later": {"value": "x0 + u", "after": 6}}
        return job

    def step(self, x: np.ndarray, g: np.ndarray, w: np.ndarray) -> np.ndarray:
        new = x @ self.a.T + np.outer(g * self.command(x), self.b) + np.outer(w, self.e)
        new[:, 0] += {"sine": 0.05 * np.sin(3 * x[:, -1]), "product": 0.03 * x[:, 0] * x[:, -1]}.get(self.kind, 0)
        return new

    def command(self, x: np.ndarray) -> np.ndarray:
        return np.clip(x @ self.k, -0.7, 1)

    def runs(self, starts: np.ndarray) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """From each start with each end and the middle of the unknowns: the last two states, and each output."""
        values = [sorted({low, (low + high) / 2, high}) for low, high in (self.gains, self.loads)]
        g, w = np.repeat(list(itertools.product(*values)), len(starts), axis=0).T
        x, dice = np.tile(starts, (len(g) // len(starts), 1)), np.random.default_rng(0)
        # A gust that always pushes one state's later value one way is the worst for a linear loop.
        closed, pushes = self.a + np.outer(self.b, self.k), [self.e]
        for _ in range(39):
            pushes.append(closed @ pushes[-1])
        signs = dice.choice([-1, 1], len(x))
        outputs: dict[str, list[np.ndarray]] = {"always": [], "later": []}
        with np.errstate(all="ignore"):
            for step in range(STEPS):
                if self.kind == "gust":
                    w = np.where(signs * pushes[-1 - step % 40][0] > 0 if step < 400 else dice.random(len(x)) < 0.5, *self.loads)
                outputs["always"].append(x[:, 0] - w)
                outputs["later"].append(x[:, 0] + self.command(x))
                x, before = self.step(x, g, w), x
        return np.array([before, x]), {name: np.array(rows) for name, rows in outputs.items()}


class TransitCase(ClientCase):
    def verify(self, job: Json) -> Json:
        process = self.start("verify", "-", "--json", "--out", "proof")
        out, err = process.communicate(json.dumps(job), timeout=PATIENCE)
        self.assertIn(process.returncode, (0, 1), err)
        return json.loads(out)

    def inside(self, names: list[str], points: np.ndarray, *options: str) -> np.ndarray:
        table = "\n".join([",".join(names), *(",".join(f"{value:.60g}" for value in point) for point in points)])
        return np.array(self.json("contains", "proof/certificate.json", "-", *options, stdin=table)["inside"])


class RandomLoops(TransitCase):
    def edge_of_the_cells(self, loop: DrivenLoop, scale: float) -> np.ndarray:
        """Claimed states that are moved, along one axis and then another, to the last face that is claimed."""
        dice = np.random.default_rng(1)
        corners = scale * loop.size * np.array(list(itertools.product(*[(-1, 1.5)] * loop.n)))
        points = np.vstack([corners, dice.uniform(-1, 1.5, (40, loop.n)) * loop.size])
        points = points[self.inside(loop.names, points)][:16]
        for axis in np.eye(loop.n):
            ways = np.outer(dice.choice([-1, 1], len(points)), axis) * loop.size
            for stride in 3 / 32.0 ** np.arange(1, 5):
                tried = points[:, None] + stride * np.arange(33)[:, None] * ways[:, None]
                claimed = self.inside(loop.names, tried.reshape(-1, loop.n)).reshape(len(points), 33)
                points = tried[np.arange(len(points)), 32 - claimed[:, ::-1].argmax(axis=1)]
        return np.vstack([corners, points])

    def test_no_simulated_run_contradicts_a_transit(self):
        proved, bounds, cut = Counter(), Counter(), 0
        for seed in range(LOOPS):
            loop = DrivenLoop(seed)
            with self.subTest(seed=seed, job=json.dumps(loop.job())):
                result = self.verify(loop.job())
                if result["verdict"] == "unknown" and result["stopped"] == "time":  # a loaded machine may need longer
                    result = self.verify(loop.job() | {"time_limit": 10})
                if result["verdict"] not in ("regional", "bounded"):
                    continue
                self.assertEqual(result["verdict"] == "bounded", loop.kind == "gust")
                envelope = result["envelope"]
                (before, last), outputs = loop.runs(self.edge_of_the_cells(loop, min(envelope["scale"], 1)))
                self.assertLess(abs(last).max() if loop.kind == "gust" else abs(last - before).max() * 1e9, 100)
                for name, side in (result["equilibrium"]["enclosure"] or {}).items():
                    rest = last[:, loop.names.index(name)]
                    self.assertTrue(side[0] - 1e-6 <= rest.min() and rest.max() <= side[1] + 1e-6, (name, side))
                if loop.loads == (0, 0):
                    self.assertLess(abs(last).max(), 1e-5)
                for name, requirement in result.get("requirements", {}).items():
                    if requirement["bound"]:
                        seen, (low, high) = outputs[name][requirement["after"]:], requirement["bound"]
                        self.assertTrue(low - SLACK <= seen.min() and seen.max() <= high + SLACK, (name, requirement))
                        bounds[loop.kind] += 1
                proved[loop.kind] += 1
                cut += envelope["status"] == "refuted"
        self.assertGreaterEqual(min(proved[kind] for kind in KINDS), 2, proved)
        self.assertGreaterEqual(min(bounds["load"], bounds["gust"]), 2, bounds)
        self.assertGreater(cut, 0, "no claimed cells reach near states that fail")


class GustsAtALimit(TransitCase):
    def test_no_bang_bang_gust_leaves_a_chained_bound(self):
        """A double integrator, whose worst runs are sought by keeping the outermost states in many directions."""
        angles = np.linspace(0, 2 * np.pi, 360, endpoint=False)
        chained = 0
        for seed in range(8):
            dice = np.random.default_rng(seed)
            k_x, k_v, top, gust = dice.uniform([0.4, 1.2, 1, 0.68], [0.6, 1.6, 1.2, 0.8]).round(2)
            step = {"x": "x + v/2", "v": f"v + (sat(-{k_x}*x - {k_v}*v, -1, {top}) + w)/2"}
            model = {"type": "loop", "states": ["x", "v"], "next": step, "parameters": {"w": {"min": -gust, "max": gust}}}
            result = self.verify({"model": model, "envelope": {"x": 0.1, "v": 0.1},
                                  "requirements": {"x": {"value": "x"}, "v": {"value": "v"}}})
            if result["envelope"]["status"] != "proved":
                continue
            chained += "chains" in (self.folder / "proof/certificate.json").read_text()
            states, seen = np.array(list(itertools.product([-0.1, 0.1], repeat=2))), []
            for _ in range(150):
                seen.append(states)
                x, v = states.T
                command = np.clip(-k_x * x - k_v * v, -1, top)
                states = np.vstack([np.column_stack([x + v / 2, v + (command + w) / 2]) for w in (-gust, gust)])
                states = states[np.unique((states @ [np.cos(angles), np.sin(angles)]).argmax(axis=0))]
            for name, values in zip("xv", np.vstack(seen).T):
                low, high = result["requirements"][name]["bound"]
                self.assertTrue(low <= values.min() and values.max() <= high, (seed, name))
        self.assertGreaterEqual(chained, 2)

    def test_the_cyclones_rate_limit(self):
        """With the limit idle the worst gust gives 0.50045, and through the limit 0.5134."""
        result = self.verify(example_job("cyclone-gust"))
        low, high = result["requirements"]["rate"]["bound"]
        self.assertTrue(result["saturation_reached"])
        self.assertTrue(0.5134 < min(-low, high) and max(-low, high) < 0.6, (low, high))


class Traps(TransitCase):
    """Each hides a failure from sampling, so that only the proof's own rigour stands in the way."""

    def scalar(self, next_x: str, envelope: Json, **parameters: Json) -> Json:
        model = {"type": "loop", "states": ["x"], "parameters": parameters, "next": {"x": next_x}}
        return self.verify({"model": model, "envelope": {"x": envelope}, "method": "transit", "time_limit": 2})

    def test_a_notch_that_holds_a_second_equilibrium(self):
        # The spike is 1e-7 wide, and lifts x/2 above x at 0.7310001.
        result = self.scalar("x/2 + 1e7*relu(5e-8 - abs(x - 0.7310001))", 1)
        self.assertNotEqual(result["envelope"]["status"], "proved")
        if result["verdict"] == "regional":
            fixed_point = (1e7 * (5e-8 + 0.7310001)) / (0.5 + 1e7)
            self.assertLess(result["envelope"]["scale"], fixed_point)
            self.assertFalse(self.inside(["x"], np.array([[fixed_point]]))[0])

    def test_a_constant_that_is_not_stable_at_one_point(self):
        result = self.scalar("(1 - (k - 0.1234567)^2)*x", 1, k={"min": -0.3, "max": 0.9, "constant": True})
        self.assertIn(result["verdict"], ("unknown", "unstable"))

    def test_numbers_near_overflow(self):
        for size in (1e9, 2.0**31, 2.0**63, 1e90):
            with self.subTest(size):
                result = self.scalar("1.2*x + sat(-0.7*x, -1, 1)", size)  # converges for |x| < 5
                self.assertNotEqual(result["envelope"]["status"], "proved")
                self.assertLess((result["envelope"]["scale"] or 0) * size, 5)
                result = self.scalar(f"x/2 + {size}*relu(x - 1)^2", 2)
                self.assertLess((result["envelope"]["scale"] or 0) * 2, 1.001)


if __name__ == "__main__":
    unittest.main()
