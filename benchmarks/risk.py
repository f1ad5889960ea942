"""The risk case of HyRAM+ beside HyRAM+ itself, and the station's map and its `check` beside the release.

Give it the Python of an environment with `hyram==6.1` and `scipy==1.16.3`, and optionally that of the release.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

from measure import H2DSL, cost, fastest, release, report

import h2dsl

EXAMPLES = Path(__file__).parents[1] / "examples"
CASE = EXAMPLES / "hyram_case.hleak"
SAMPLES = 20_000
# It prints the PLL, and then the least time of the further calculations that it is asked for.
PEER = """
import sys, time
from hyram.qra.analysis import conduct_analysis
places = [[x, 0, z] for x, z in [(1, 1), (3, 2), (5, 1), (8, 3), (10, 2), (12, 6), (15, 4), (18, 1), (20, 10)]]
def run(pressure):
    start = time.perf_counter()
    found = conduct_analysis(0.0078, 288.15, 101325, 288.15, pressure, "h2", places, create_plots=False)
    return found["total_pll"], time.perf_counter() - start
print(run(35e6)[0], min((run(34e6 + 1e6 * n)[1] for n in range(int(sys.argv[1]))), default=0))
"""


KINDS = {
    "blend": {"hyram_station.fluid": "Blend(20 %)", "hyram_station.pressure": "~ uniform(10 MPa, 15 MPa)"},
    "inclined jet": {"hyram_station.inclination": "20 deg"},
    "finite supply": {"hyram_station.supply_volume": "500 L"},
}


def per_sample(changes: dict[str, str]) -> float:
    """Every flame is computed afresh in every sample. Compiling the figure counts too."""
    spreads = {"hyram_station.pressure": "~ uniform(30 MPa, 40 MPa)", "hyram_station.bore": "~ uniform(7 mm, 8.5 mm)"}
    start = time.perf_counter()
    h2dsl.load(CASE, values=spreads | changes).sample("pll()", SAMPLES)
    return (time.perf_counter() - start) / SAMPLES


def measure(python: str, released: list[str], folder: Path) -> list[bool]:
    stations = ((H2DSL, EXAMPLES), (released, EXAMPLES.parent / "tests" / "released" / "examples"))
    maps = [[*command, "risk", "-m", str(home / "station.hleak"), "-o", "map.png"] for command, home in stations]
    drawn, before = fastest(maps, folder, 3)
    checks = [[*command, "check", "-m", str(home / "station.hleak")] for command, home in stations]
    checked, checked_before = fastest(checks, folder, 3)
    ours, peer = fastest([[*H2DSL, "risk", "-m", str(CASE), "--format", "json"], [python, "-c", PEER, "0"]], folder, 5)
    print(f"PLL: {json.loads(ours.output)['pll_per_year']:.4g} /year; HyRAM+: {float(peer.output.split()[-2]):.4g}")
    print(f"a whole process: {ours.seconds:.2f} s; HyRAM+: {peer.seconds:.2f} s")
    theirs, each = float(cost([python, "-c", PEER, "3"], folder).output.split()[-1]), per_sample({})
    print(f"a sample: {each * 1000:.2f} ms; HyRAM+: {theirs:.2f} s, which is {theirs / each:.0f} times as long")
    print(f"the station with its map: {drawn.seconds:.1f} s; the release, with its own: {before.seconds:.1f} s")
    print(f"its check: {checked.seconds:.1f} s; the release's: {checked_before.seconds:.1f} s")
    return [
        report("a whole process / HyRAM+", ours.seconds / peer.seconds, 1 / 5),
        report("2000 samples / one of HyRAM+", 2000 * each / theirs, 1),
        *(
            report(f"1000 samples, {kind} / one of HyRAM+", 1000 * per_sample(KINDS[kind]) / theirs, 1)
            for kind in KINDS
        ),
        report("the station's map / the release", drawn.seconds / before.seconds, 2),
        report("the station's check / the release", checked.seconds / checked_before.seconds, 3),
        report("memory of the map, GB", drawn.megabytes / 1000, 1),
    ]


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    peer = sys.argv.pop(1)
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not all(measure(peer, release(Path(scratch)), Path(scratch))))
