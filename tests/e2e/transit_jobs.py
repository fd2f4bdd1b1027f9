"""Small jobs whose certificates, together, hold every kind of claim.

JOBS has every kind of line and of ending, in loops that are small enough for the second checker to try corruptions of
each. FURTHER_JOBS adds the other claims and options. A release stores a certificate of each of both.
"""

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


def asking(made: Json, **requirements: Json) -> Json:
    return made | {"requirements": requirements}


def constant(low: Json, high: Json) -> Json:
    return between(low, high, constant=True)


LAYERS = [{"W": [[1], [-0.5], [0.3]], "b": [0.2, 0.1, 0], "activation": "relu"},
          {"W": [[0.5, -1, 0.2], [0.3, 0.4, -0.6]], "activation": "tanh"}, {"W": [[-0.5, -0.2]], "activation": "linear"}]
CURVES = "0.1*(cos(x) + tan(x/2) + atan(x) + asin(x/2) + exp(x) + log(2 + x) + 1/(3 + x) + hypot(x, y))"
IMPLICIT = asking(example_job("implicit-ren") | {"envelope": {"x1": 1}}, y={"value": "x1", "max": 2})
FURTHER_JOBS = {
    "global": loop({"x": "0.5*x + 0.2*sat(x, -1, 1)"}, "global"),
    "level set": example_job("scalar"),
    "continuous level set": loop({"x": "-x + x^3"}, "auto", {"x": 0.5}, "derivative"),
    "implicit layer": IMPLICIT,
    "windows": asking(job("0.8*x", {"x": [1, 2]}, 20), early={"value": "x", "min": 0.3, "until": 4},
                      middle={"value": "x", "max": 1.1, "after": 3, "until": 9}, once={"value": "x", "max": 0.3, "at": 10}),
    "between the samples": asking(JOBS["flow"], once={"value": "x", "max": 1.2, "at": "0.6 s"}),
    "proved until": asking(job({"x": "x + 0.001*w", "y": "0.5*y"}, {"x": 0.1, "y": 1}, "forever",
                               parameters={"w": between(-1, 1)}), y={"value": "x*y + y", "max": 2}),
    "flow to rest": job("u - 0.3*x^3", {"x": 1}, key="derivative", T_s=0.25, signals={"u": "sat(-x, -1, 1)"}),
    "flow in a trap": job("u - 0.3*x^3 + w", {"x": 1}, key="derivative", T_s=0.25, signals={"u": "sat(-x, -1, 1)"},
                          parameters={"w": between(-0.1, 0.1)}),
    "limit cycle": job({"x": "(0.8*x - 0.6*y)*g", "y": "(0.6*x + 0.8*y)*g"}, {"x": [0.9, 1.1], "y": 0.1}, "forever",
                       signals={"g": "1.2 - 0.2*(x^2 + y^2)"}),
    "hysteresis": asking(job({"x": "0.9*x + 0.4*on", "on": "if(x < 1.5, 1, if(x > 2.5, 0, on))"}, {"x": [1.9, 2.1]}, 40),
                         band={"value": "x", "min": 1.15, "max": 2.85}),
    "lead": asking(JOBS["load"], late={"value": "x", "min": -0.41, "max": 0.41, "after": 90}),
    "several homes": job("x - 0.3*k*sin(x) + w", {"x": 0.1}, parameters={"k": constant(0.5, 6), "w": constant(0.02, 0.12)}),
    "reciprocal": job("x + (r - x)/lag", {"x": 1}, parameters={"lag": constant(2, 4), "r": constant(0, 1)}),
    "slope": job("1.1*x - slope(x, 0.6, 0.9)", {"x": 3}),
    "square root": job("0.5*x + 0.1*sign(x)*sqrt(abs(x))", {"x": 1}, 3),
    "every function": job({"x": CURVES, "y": "0.5*y"}, {"x": 0.5, "y": 0.5}, 3),
    "fractional delay": job("0.5*x - 0.2*delay(x, 6.5)", {"x": 1}),
    "uncertain delay": job("x - 0.05*delay(x, n)", {"x": 1}, 30, parameters={"n": constant(4.5, 6.2)}),
    "network": job("x + policy(x)", {"x": 1}, 10, networks={"policy": {"layers": LAYERS}}),
    "ellipsoid": JOBS["product"] | {"envelope_shape": "ellipsoid"},
    "reached limit": asking(job("1.2*x + u", {"x": 4}, signals={"u": "sat(-0.7*x, -1, 1)"}),
                            effort={"value": "u", "min": -1, "max": 1}),
    "step": asking(loop({"x": "x + 0.3*(r - x)"}, T_s=0.1, parameters={"r": constant(1, 2)}),
                   s={"step": "x", "to": "r", "overshoot": "5 %", "rise": "1 s", "settling": "2 s", "band": "2 %"}),
    "margin": job("a*x + sat(-0.7*x, -1, 1)", {"x": 1}, parameters={"a": 1.2}) | {"margin": {"parameter": "a", "constant": True}},
    "margin that may change": loop({"x": "a*x + sat(-0.7*x, -1, 1)"}, "auto", {"x": 1}, parameters={"a": 1.2}) | {
        "margin": {"parameter": "a"}},
    # In these two, symbols are merged hundreds of times, and the cells have little room to spare.
    "pid-rate": example_job("pid-roll") | {"method": "transit"},
    "indi-rate": example_job("cyclone-step") | {"method": "transit"},
    "grid": asking(job({"x": "x + v/2", "v": "v + (sat(-0.5*x - 1.4*v, -1, 1.1) + w)/2"}, {"x": 0.1, "v": 0.1},
                       parameters={"w": between(-0.7, 0.7)}), x={"value": "x"}),
    "remainder": job("u - a*x", {"x": 1}, key="derivative", T_s=0.5, signals={"u": "sat(-x, -1, 1)"},
                     parameters={"a": constant(0.5, 1)}),
    "into a level set": loop({"x": "0.5*x + 0.3*x*y", "y": "0.5*y"}, "auto", {"x": 30, "y": 30}),
    "older transit": IMPLICIT | {"method": "transit"},
    "continuous trap": job("-x - 0.3*x^3 + w", {"x": 1}, key="derivative", parameters={"w": between(-0.1, 0.1)}),
    # No box returns under this gust, and no invariant ellipsoid serves all of the envelope.
    "chains": job({"x": "x + 0.1*v", "v": "v + 0.1*(a + w)", "a": "a + 0.825*(sat(-3.55*x - 2.8*v, -3.21, 3.21) - a)"},
                  {"x": 1.02, "v": 0.3}, parameters={"w": between(-1.37, 1.37)}),
}
