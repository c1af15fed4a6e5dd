"""Independent solvers of a shear building with roof dampers, which the tests and the benchmarks compare against."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np


@dataclass(frozen=True)
class Building:
    """Equal storeys, each with a dashpot. `dampers` are rows of mass, stiffness and damping, all on the roof."""

    storeys: int
    dampers: np.ndarray
    mass: float = 360e3
    stiffness: float = 650e6
    damping: float = 6.2e6

    @property
    def links(self):
        """Each spring's two nodes, stiffness and damping. Node 0 is the ground."""
        storeys = [(n, n + 1, self.stiffness, self.damping) for n in range(self.storeys)]
        return storeys + [(self.storeys, self.storeys + 1 + n, k, c) for n, (_, k, c) in enumerate(self.dampers)]

    @property
    def masses(self):
        return np.array([self.mass] * self.storeys + [mass for mass, _, _ in self.dampers])

    def matrices(self):
        stiffness, damping = np.zeros((2, len(self.masses) + 1, len(self.masses) + 1))
        for one, other, k, c in self.links:
            for matrix, value in ((stiffness, k), (damping, c)):
                matrix[np.ix_([one, other], [one, other])] += value * np.array([[1, -1], [-1, 1]])
        return np.diag(self.masses), damping[1:, 1:], stiffness[1:, 1:]

    def case(self, load, **sections):
        structure = {"type": "shear_building", "storeys": self.storeys, "mass": self.mass, "stiffness": self.stiffness}
        structure["damping"] = {"type": "storey", "coefficient": self.damping}
        roof = {"type": "tmd", "at": self.storeys}
        devices = [roof | {"mass": m, "stiffness": k, "damping": c} for m, k, c in np.asarray(self.dampers).tolist()]
        return {"structure": structure, "devices": devices, "loads": [load]} | sections


def opensees_peak(building, ground, dt, scratch: Path):
    """The roof's peak, with the fastest set-up known: one factorisation, a profile solver and one `analyze` call."""
    import openseespy.opensees as ops

    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(0, 0.0)
    ops.fix(0, 1)
    for node, mass in enumerate(building.masses, 1):
        ops.node(node, 0.0, "-mass", float(mass))
    for tag, (one, other, k, c) in enumerate(building.links, 1):
        ops.uniaxialMaterial("Elastic", tag, float(k), float(c))
        ops.element("zeroLength", tag, one, other, "-mat", tag, "-dir", 1)
    ops.timeSeries("Path", 1, "-dt", dt, "-values", *ground.tolist())
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    for node in range(1, len(building.masses) + 1):  # equilibrium at t = 0
        ops.setNodeAccel(node, 1, -float(ground[0]), "-commit")
    envelope = scratch / "envelope.txt"
    ops.recorder("EnvelopeNode", "-file", str(envelope), "-precision", 14, "-node", building.storeys, "-dof", 1, "disp")
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("ProfileSPD")
    ops.algorithm("Linear", "-factorOnce")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    ops.analyze(len(ground) - 1, dt)
    ops.wipe()
    return float(envelope.read_text().split()[-1])


def newmark_history(mass, damping, stiffness, forces, dt, beta=0.25, gamma=0.5, start=None):
    """The textbook loop. `forces` and the displacements returned are (steps, coordinates)."""
    x, v = np.zeros((2, len(mass))) if start is None else start
    a = np.linalg.solve(mass, forces[0] - damping @ v - stiffness @ x)
    inverse, history = np.linalg.inv(mass + gamma * dt * damping + beta * dt**2 * stiffness), [x]
    for force in forces[1:]:
        x, v = x + dt * v + (0.5 - beta) * dt**2 * a, v + (1 - gamma) * dt * a
        a = inverse @ (force - damping @ v - stiffness @ x)
        x, v = x + beta * dt**2 * a, v + gamma * dt * a
        history.append(x)
    return np.array(history)


def lsim_history(mass, damping, stiffness, forces, dt, start=None):
    """Exact for forces that are linear between samples. Returns (steps, 2 coordinates): x, then x'."""
    from scipy.signal import lsim

    size, inverse = len(mass), np.linalg.inv(mass)
    state = np.block([[np.zeros((size, size)), np.eye(size)], [-inverse @ stiffness, -inverse @ damping]])
    system = state, np.vstack([np.zeros((size, size)), inverse]), np.eye(2 * size), np.zeros((2 * size, size))
    return lsim(system, forces, dt * np.arange(len(forces)), None if start is None else np.ravel(start))[1]


def newmark_peak(building, ground, dt):
    history = newmark_history(*building.matrices(), -np.outer(ground, building.masses), dt)
    return abs(history[:, building.storeys - 1]).max()


def lsim_peak(building, ground, dt):
    from scipy.signal import lsim

    (_, damping, stiffness), masses = building.matrices(), building.masses[:, None]
    size = len(masses)
    state = np.block([[np.zeros((size, size)), np.eye(size)], [-stiffness / masses, -damping / masses]])
    system = state, np.repeat([0.0, -1.0], size)[:, None], np.eye(1, 2 * size, building.storeys - 1), np.zeros((1, 1))
    return abs(lsim(system, ground, dt * np.arange(len(ground)))[1]).max()
