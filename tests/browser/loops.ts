// Small loops whose answers are known beforehand.

/** x+ = a x + sat(-0.7 x, -1, 1): global for -0.3 < a < 1, converging for |x| < 1/(a - 1) up to 1.7, then unstable. */
export function scalar(a: number, name = `Scalar loop, a = ${a}`): object {
  const model = {
    type: "loop",
    parameters: { a, k: 0.7 },
    states: ["x"],
    signals: { u: "sat(-k*x, -1, 1)" },
    next: { x: "a*x + u" },
  };
  return { name, model, envelope: { x: 8 } };
}

/** Three states, of which x is the scalar loop about 10 and converges exactly for |x - 10| < 1/(a - 1). */
export function offset(a: number, name = `Offset loop, a = ${a}`): object {
  const model = {
    type: "loop",
    states: ["x", "y", "z"],
    units: { x: "m" },
    equilibrium: { x: 10, y: 0, z: 0 },
    signals: { u: "sat(-0.7*(x - 10), -1, 1)" },
    next: { x: `10 + ${a}*(x - 10) + u`, y: "0.5*y + 0.1*z", z: "0.5*z" },
  };
  return { name, model, envelope: { x: 8, y: 2, z: 2 }, method: { type: "slab" } };
}
