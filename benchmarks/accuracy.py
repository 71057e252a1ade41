"""The stiff reference case, whose answers are known to many digits."""

import numpy as np

import sparewise
from benchmarks import peers
from benchmarks.timing import apart
from tests.support.cases import REFERENCE


def main():
    case = REFERENCE["combinations/stiff-curve"]
    system, time = case["request"]["system"], case["request"]["times"][-1]
    exact = case["exact"]
    ours = sparewise.transient({"system": system, "times": [time]})
    print(
        f"exact: MTTF {exact['mttf']:.11e}, reliability at {time:g} {exact['reliability'][-1]:.12f}"
    )
    print(f"Sparewise: MTTF {ours.mttf:.11e}, reliability {ours.reliability[0]:.12f}")
    for name, mttf, curve in (
        ("NumPy", peers.numpy_mttf, None),
        ("SciPy", peers.scipy_mttf, peers.scipy_reliability),
        ("LINE", peers.line_mttf, peers.line_reliability),
        ("Storm", peers.storm_mttf, peers.storm_reliability),
    ):
        values = curve and apart(curve, system, np.array([0, time]), limit=20).answer
        shown = "none" if values is None else values[-1]
        print(f"{name}: MTTF {mttf(system):.2e}, reliability {shown}")
