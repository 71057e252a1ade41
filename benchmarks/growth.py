"""Time and memory from 1e5 to 1e6 machines."""

import multiprocessing
import re
from pathlib import Path

import sparewise
from benchmarks.chains import SIZES, shock_of_all, with_vacations
from benchmarks.timing import span, timed, verdict
from tests.support.cases import changed, plain


def whole_chain(system):
    """With a minimum of one machine, no level can be left out."""
    return changed(with_vacations(system), {"fleet.min_operating": 1})


def sixteen_staged(system):
    machines = system["fleet"]["operating"]
    staged = {"repair_rates": [machines / 250] * 16, "threshold": 2, "vacation_rate": 5}
    fleet = system["fleet"] | {"operating": machines // 4, "min_operating": 1}
    return {"fleet": fleet, "repair": {"policy": "staged_vacation", **staged}}


def resident(field):
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def peak_bytes(system):
    sparewise.steady_state({"system": plain()})
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = resident("VmRSS")
    sparewise.steady_state({"system": system})
    return resident("VmHWM") - before


def main():
    for label, variant in (
        ("continuous", dict),
        ("synchronous_vacation", with_vacations),
        ("synchronous_vacation, the whole chain", whole_chain),
        ("a shock of all machines", shock_of_all),
        ("16 staged repairers, a quarter of the fleet", sixteen_staged),
    ):
        small, large = (
            timed(sparewise.steady_state, {"system": variant(SIZES[size])}).seconds
            for size in ("1e5", "1e6")
        )
        figure = f"{span(small)} to {span(large)}, {large / small:.1f}x"
        verdict(label, figure, large <= 12 * small, "at most 12x")
    system = whole_chain(SIZES["1e6"])
    with multiprocessing.get_context("spawn").Pool(1) as fresh:
        used = fresh.apply(peak_bytes, [system])
    each = used / (2 * (system["fleet"]["operating"] + system["fleet"]["spares"] + 1))
    verdict("memory, two phases, the whole chain", f"{each:.0f} bytes a state", each < 250, "250")
