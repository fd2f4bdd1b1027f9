"""Small jobs whose certificates, together, hold every kind of line and of ending."""

from harness import Json, example_job
from two_checkers import between, loop


def job(steps: Json, envelope: Json, horizon: Json = None, value: str = "x", key: str = "next", **model: Json) -> Json:
    made = loop(steps if isinstance(steps, dict) else {"x": steps}, "transit", envelope, key, **model)
    return made | {"requirements": {"y": {"value": value, "min": -9, "max": 9}}} | ({"horizon": horizon} if horizon else {})


LIMITED = "1.2*x + sat(-0.7*x, -1, 1)"
JOBS = {
    "limit": job(LIMITED, {"x": 4}),
    "product": job({"x": "0.5*x + 0.2*x*y", "y": "0.4*y - 0.3*x^2"}, {"x": 1, "y": 1}),
    "sine": job("x - 0.5*sin(x)", {"x": 2}),
    "load": job("a*x + sat(-0.7*x, -1, 1) + w", {"x": 2},
                parameters={"a": between(1, 1.2, constant=True), "w": between(-0.2, 0.2, constant=True)}),
    "gust": job(LIMITED + " + w", {"x": 3}, "forever", parameters={"w": between(-0.2, 0.2)}),
    "sector": job("1.1*x - sector(sat(x, -2, 2), 0.6, 0.9)", {"x": 3}),
    "relay": job("0.5*x + if(x > 0, -0.3, 0.2)", {"x": 1}, "forever"),
    "counts": job("x - 0.3*floor(x) + 0.1*t", {"x": [2, 3]}, 6, "abs(x)", T_s=0.1),
    "delay": job("x + 0.1*max(1 - delay(x, 5), -x)", {"x": 0.1}, 12),
    "guarded root": job("if(x > 1, sqrt(x), 0.5*x)", {"x": 2}, 4),
    "continuous": job("-x + 0.2*x^2", {"x": 1}, "1 s", key="derivative"),
    "continuous rest": job("-x - tanh(x)", {"x": 1}, key="derivative"),
    "flow": job("u - 0.3*x^3", {"x": 1}, "1 s", key="derivative", T_s=0.25, integrator="flow",
                signals={"u": "sat(1 - x, -1, 1)"}),
    "beyond a level set": example_job("cubic"),
}
