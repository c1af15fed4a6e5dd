"""A shear building with nonlinear links in OpenSeesPy, by Newmark's and Newton's methods."""

from pathlib import Path

import numpy as np


class OpenSeesChain:
    """Node 0 is the ground, and `masses` are those of nodes 1 and up."""

    def __init__(self, masses):
        import openseespy.opensees as ops

        self.ops, self.masses, self.tag = ops, masses, 0
        ops.wipe()
        ops.model("basic", "-ndm", 1, "-ndf", 1)
        ops.node(0, 0.0)
        ops.fix(0, 1)
        for node, mass in enumerate(masses, 1):
            ops.node(node, 0.0, "-mass", float(mass))

    def link(self, one, other, material, *numbers):
        self.tag += 1
        self.ops.uniaxialMaterial(material, self.tag, *numbers)
        self.ops.element("zeroLength", self.tag, one, other, "-mat", self.tag, "-dir", 1)
        return self

    def peak(self, node, ground, dt, scratch: Path, algorithm="Newton", tolerance=1e-9):
        ops = self.ops
        for each in range(1, len(self.masses) + 1):  # equilibrium at t = 0
            ops.setNodeAccel(each, 1, -float(ground[0]), "-commit")
        return shaken_peak(ops, node, ground, dt, scratch, algorithm, tolerance)


def shaken_peak(ops, node, ground, dt, scratch, algorithm, tolerance):
    ops.timeSeries("Path", 1, "-dt", dt, "-values", *np.asarray(ground).tolist())
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    envelope = scratch / "envelope.txt"
    ops.recorder("EnvelopeNode", "-file", str(envelope), "-precision", 14, "-node", node, "-dof", 1, "disp")
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("ProfileSPD")
    ops.test("NormDispIncr", tolerance, 200)
    ops.algorithm(algorithm)
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    assert ops.analyze(len(ground) - 1, dt) == 0
    ops.wipe()
    return float(envelope.read_text().split()[-1])


def ten_storeys(*further_masses):
    chain = OpenSeesChain([360e3] * 10 + list(further_masses))
    for storey in range(10):
        chain.link(storey, storey + 1, "Elastic", 650e6, 6.2e6)
    return chain
