"""A limit that the point value meets warns if its mean does not, however the value is written."""

import math

import pytest
from scipy import stats

DEMAND = "use reliability\ndemand ~ lognormal(median = 1e-3 /year, error_factor = 10)\ntarget = 1e-5 /year\n"
JET = """use risk
component s {{ pressure = {pressure}; bore = 12 mm; direction = 0 deg;
  leak l {{ frequency = {rate}; through = {hole} }} }}
"""


def mean_over_median(error_factor):
    return math.exp((math.log(error_factor) / stats.norm.ppf(0.95)) ** 2 / 2)


def checked(model, seed=1):
    result = model.check(seed=seed)
    assert result.passed
    return result.to_dict()["checks"][0]["mean"]["value"], [found.code for found in result.warnings]


@pytest.mark.parametrize(
    "allowed", ["required_pfd(demand, target)", "min(1, target / demand)", "1 * (target / demand)"]
)
def test_a_required_pfd_is_that_of_the_mean_demand(load, allowed):
    mean, codes = checked(model := load(f"{DEMAND}limit 0.0065 <= {allowed}"))
    assert (mean, codes) == (pytest.approx(0.01 / mean_over_median(10), rel=0.03), ["mean-breaks-limit"])
    assert "against a mean of" in " ".join(repr(model.check()).split())
    assert checked(load(f"{DEMAND}limit 0.003 <= {allowed}"))[1] == []


def test_a_required_sil_is_that_of_the_mean_demand(load):
    assert checked(load(f"{DEMAND}limit 2 >= required_sil(9 * demand, target)")) == (3, ["mean-breaks-limit"])


def test_a_contour_is_that_of_the_mean_frequency(load):
    plant = JET.format(pressure="35 MPa", rate="f", hole="20 %").replace("direction = 0 deg;", "")
    at_the_mean = load(f"{plant}f = {5e-5 * mean_over_median(10)} /year").value("risk_distance(1e-6 /year)", "m").value
    model = load(plant + "f ~ lognormal(median = 5e-5 /year, error_factor = 10)\nlimit risk_distance(1e-6 /year) < 6 m")
    assert checked(model) == (pytest.approx(at_the_mean, rel=0.05), ["mean-breaks-limit"])


def test_a_rare_large_hole_that_few_samples_miss(load):
    plant = JET.format(pressure="35 MPa", rate="0.1 /year", hole="h") + (
        "h ~ truncated(lognormal(median = 0.1 %, error_factor = 10), high = 100 %)\n"
        "fence = Boundary([[-12 m, -12 m], [12 m, -12 m], [12 m, 12 m], [-12 m, 12 m]])\n"
    )
    by_brute_force = load(plant).sample("individual_risk([12 m, 0 m])", 20_000, unit="/year").to_dict()["mean"]
    model = load(plant + "limit individual_risk(fence) < 1e-6 /year")
    # One sample in forty that does meet such a hole makes the mean too high.
    lowest = min(checked(model, seed) for seed in (1, 2, 3))
    assert lowest == (pytest.approx(by_brute_force, rel=0.5), ["mean-breaks-limit"])


def test_a_wide_frequency_beside_an_uncertain_flame(load):
    plant = JET.format(pressure="35 MPa ~ uniform(34 MPa, 36 MPa)", rate="f", hole="20 %") + (
        "f ~ lognormal(median = 1e-6 /year, error_factor = 30)\n"
        "fence = Boundary([[-8 m, -8 m], [8 m, -8 m], [8 m, 8 m], [-8 m, 8 m]])\n"
    )
    mean = load(plant).value("individual_risk(fence)", "/year").value * mean_over_median(30)
    for seed in (1, 2, 3):
        assert load(f"{plant}limit individual_risk(fence) < {0.85 * mean} /year").check(seed=seed).warnings


def test_a_contour_of_uncertain_flames_is_that_of_the_mean_risk(load):
    plant = JET.format(pressure="p", rate="0.1 /year", hole="20 %") + "p ~ uniform(5 MPa, 70 MPa)\n"
    reach, codes = checked(load(plant + "limit risk_distance(1e-6 /year) < 26 m"))
    risks = (load(plant).sample(f"individual_risk([{k * reach} m, 0 m])", 4000, unit="/year") for k in (0.9, 1.1))
    nearer, further = (each.to_dict()["mean"] for each in risks)
    assert nearer > 1e-6 > further and codes == ["mean-breaks-limit"]
