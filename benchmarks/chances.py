"""Chances of a damped mass, against plain sampling of its closed form; and how often their intervals cover that."""

import numpy as np
from harness import CASES, table

import tmdcli

SEEDS, PLAIN, CHANCES = 40, 20_000_000, (0.1, 1e-2, 1e-3, 1e-4)


def closed_form(stiffness: np.ndarray, dashpot: np.ndarray) -> np.ndarray:
    """The largest acceleration of `reliability/chance`, with these factors."""
    omega, own, w = 4 * np.pi, 0.97 * 4 * np.pi, 2 * np.pi * np.linspace(1.2, 2.8, 3000)
    link = 400 * own**2 + 2j * 0.12 * 400 * own * w * dashpot[:, None]
    bare = 2e4 * (omega**2 * stiffness[:, None] - w**2 + 0.01j * omega * w)
    return abs(280 * w**2 / (bare - 400 * w**2 * link / (link - 400 * w**2))).max(axis=1)


def plain_samples() -> np.ndarray:
    """The closed form is tabulated finely, and the table is sampled."""
    from scipy.ndimage import map_coordinates

    normals = np.linspace(-6.5, 6.5, 261)
    stiffness, dashpot = (np.exp(np.log1p(cov**2) ** 0.5 * normals - np.log1p(cov**2) / 2) for cov in (0.1, 0.3))
    values = np.log([closed_form(np.full(len(normals), each), dashpot) for each in stiffness])
    drawn = np.random.default_rng(0).standard_normal((2, PLAIN))
    return np.exp(map_coordinates(values, (drawn + 6.5) / 0.05, order=1, mode="nearest"))


def row(case: tmdcli.Case, chance: float, bound: float) -> list[str]:
    limit = {"limit": f"band.acceleration.1 <= {bound}", "name": "comfort", "probability": 0.5}
    results = [tmdcli.spectrum(case.changed({"limits": [limit], "uncertainty.seed": seed})) for seed in range(SEEDS)]
    value, low, high, samples = (
        np.array([each[f"chances/{name}"][0] for each in results]) for name in ("probability", "low", "high", "samples")
    )
    covered = ((low <= chance) & (chance <= high)).sum()
    return [f"{chance:g}", f"{value.mean() / chance:.3f}", f"{covered} of {SEEDS}", f"{np.median(samples):,.0f}"]


def main() -> None:
    case = tmdcli.load_case(CASES / "reliability" / "chance.yaml")
    bounds = np.quantile(plain_samples(), 1 - np.array(CHANCES))
    heads = ["Chance by plain sampling", "Mean estimate over it", "Intervals that cover it", "Samples"]
    table("Chances, refined to 3 %", heads, (row(case, *each) for each in zip(CHANCES, bounds, strict=True)))
