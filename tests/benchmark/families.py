"""Seeded loops of growing size."""

from typing import Any

import numpy as np

Json = dict[str, Any]


def plant(states: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A sampled plant with one input, whose fastest-growing pole is 1.02, and its LQR gain."""
    random = np.random.default_rng(states)
    turn = np.linalg.qr(random.normal(size=(states, states)))[0]
    a = turn @ np.diag([1.02, *np.linspace(0.9, 0.5, states - 1)]) @ turn.T
    b = 0.1 * turn @ np.ones((states, 1))
    p = np.eye(states)
    for _ in range(2000):
        k = -np.linalg.solve(1 + b.T @ p @ b, b.T @ p @ a)
        p = np.eye(states) + a.T @ p @ (a + b @ k)
    return a.round(6), b.round(6), k.round(6)


def state_space(states: int) -> Json:
    a, b, k = plant(states)
    return {"model": {"type": "state-space", "A": a.tolist(), "B": b.tolist(), "K": k.tolist(), "u_min": [-1], "u_max": [1]},
            "envelope": {f"x{i + 1}": 6 for i in range(states)}, "method": {"type": "slab"}}


def network(states: int, neurons: int) -> Json:
    """The LQR gain plus a random network of two layers, before the limit."""
    a, b, k = plant(states)
    random = np.random.default_rng(neurons)
    widths = [states, neurons // 2, neurons // 2, 1]
    layers = [{"W": ((0.25 if rows == 1 else 1) * random.normal(size=(rows, columns)) / columns ** 0.5).round(4).tolist(),
               "b": random.normal(size=rows).round(4).tolist(), "activation": "linear" if rows == 1 else "relu"}
              for columns, rows in zip(widths, widths[1:])]
    names = [f"x{i + 1}" for i in range(states)]

    def linear(row: np.ndarray) -> str:
        return " + ".join(f"({c:.6f})*{name}" for c, name in zip(row, names))

    command = f"sat({linear(k[0])} + policy({', '.join(names)}) - policy({', '.join('0' * states)}), -1, 1)"
    return {"model": {"type": "loop", "states": names, "networks": {"policy": {"layers": layers}}, "signals": {"u": command},
                      "next": {name: f"{linear(a[i])} + ({b[i, 0]:.6f})*u" for i, name in enumerate(names)}},
            "envelope": {name: 6 for name in names}}
