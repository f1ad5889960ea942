"""`integral`, `root` and `series` against closed forms."""

import math

import numpy as np
import pytest
from closeness import near

import h2dsl

CHECKED = """
fn square(x: Number) {
  require x >= 0 "not negative"
  assume x < 2 "under two"
  return x^2
}
"""


@pytest.mark.parametrize(
    ("expression", "unit", "expected", "within"),
    [
        ("integral(x^2 for x in [0, 3 m])", "m^3", 9, 1e-12),
        ("integral(sin(x) for x in [pi, 0])", "", -2, 1e-12),
        ("integral(2 /s for t in [20 degC, 30 degC])", "K/s", 20, 1e-12),
        ("integral(1 / sqrt(x) for x in [0, 1])", "", 2, 2e-4),
        ("integral(abs(x - 0.3) for x in [0, 1])", "", 0.29, 1e-4),
        ("integral(if x < 0.3 then 1 else 2 for x in [0, 1])", "", 1.7, 1e-4),
        ("integral(exp(-x^2) for x in [-1000, 1000])", "", math.sqrt(math.pi), 1e-6),
        ("integral(exp(-t / 1 s) for t in [0 s, 1 year])", "s", 1, 1e-4),
        ("integral(exp(-t / 1 s) for t in [1 year, 0 s])", "s", -1, 1e-4),
        ("integral(max(0, x - 0.997) for x in [0, 1])", "", 0.003**2 / 2, 1e-4),
        ("integral(floor(x) for x in [0, 1.002])", "", 0.002, 1e-4),
        ("1 + integral(if x > 0 then 0 else 1 for x in [0, 1])", "", 1, 1e-9),
        ("integral(exp(-(x - 370)^2) for x in [0, 1e5])", "", math.sqrt(math.pi), 1e-4),
        ("integral(max(0, 1 - abs(x - 370)) for x in [1e4, 0])", "", -1, 1e-4),
        ("integral(if 100 < t < 105 then 1 else 0 for t in [0, 365])", "", 5, 1e-4),
        ("integral(if 100 < t < 105 then 1 else 0 for t in [0, 365] for y in [0])", "", 5, 1e-4),
        ("integral(if 100 < t < 101 then y else 0 for t in [365, 0] for y in [1])", "", 1 / math.e, 1e-4),
        (
            "root(integral(if 7 < t < 8 then 1 else 0 for t in [0, x] for y in [0]) - 0.5 for x in [0, 99])",
            "",
            7.5,
            1e-4,
        ),
        ("integral(sqrt(x) for x in [0, 1] for y in [0])", "", 2 / 3, 1e-4),
        ("root(1 / x - 2 for x in [0, 3])", "", 0.5, 1e-10),
        ("integral(integral(x * y for y in [0, x]) for x in [0, 2])", "", 2, 1e-12),
        ("integral(-y / 1 s for t in [0 s, 5 s] for y in [2 kg])", "kg", 2 * math.exp(-5), 1e-4),
        ("integral(cos(x) for x in [0, -8] for y in [0])", "", math.sin(-8), 1e-4),
        ("integral(integral(y for s in [0, x] for y in [1]) for x in [-1, 2])", "", math.e**2 - 1 / math.e, 1e-4),
        ("integral(integral(y for s in [0, sin(x)] for y in [1]) for x in [0, 2 * pi])", "", 7.9549265, 1e-4),
        ("root(integral(y for s in [0, x] for y in [1]) - 2 for x in [0, 3])", "", math.log(2), 1e-4),
        ("root(x^2 - 2 m^2 for x in [0, 9 m])", "m", math.sqrt(2), 1e-10),
        ("root(cos(x) - x for x in [1, 0])", "", 0.7390851332151607, 1e-10),
        ("root(ln(x) + 30 for x in [1e-20, 1])", "", math.exp(-30), 1e-9),
        ("root(t - 300 K for t in [0 degC, 100 degC])", "degC", 26.85, 1e-9),
        ("root(x - 2 for x in [0, 2])", "", 2, 0),
        ("series(i * 1 m for i in [1, 100])", "m", 5050, 1e-12),
        ("1 + series(i for i in [1, 0])", "", 1, 0),
    ],
)
def test_closed_form(library, expression, unit, expected, within):
    assert library.value(expression, unit).value == near(expected, within)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("integral(1 / x for x in [0, 1])", "not-finite"),
        ("integral(sqrt(x) for x in [-1, 4])", "not-finite"),
        ("integral(square(x) for x in [-0.5, 1])", "not-finite"),
        ("integral(if sqrt(x) > 1 then 1 else 2 for x in [-1, 4])", "not-finite"),
        ("integral(y^2 for x in [0, 2] for y in [1])", "not-finite"),
        ("root(x^2 + 1 for x in [0, 1])", "not-finite"),
        ("root(1 / (x - 0.3) for x in [0, 1])", "not-finite"),
        ("root(1 / (x - 1) for x in [0, 1])", "not-finite"),
        ("integral(1 / (x - 0.3)^2 for x in [0, 1] for y in [0])", "not-finite"),
        ("series(i for i in [1, 1e9])", "not-finite"),
        ("integral(1, 2)", "arguments"),
        ("root(x for x in [0, 1, 2])", "arguments"),
        ("root(x for x in [0, 1] if x > 0)", "arguments"),
        ("root(x for x in [0, 1] for y in [1])", "arguments"),
        ("integral(x * y for x in [0, 1] for y in [0, 1])", "arguments"),
        ("integral(x for x in [1 m, 1 s])", "unit-clash"),
        ("integral(y for x in [0 s, 1 s] for y in [1 m])", "unit-clash"),
        ("root(x > 1 for x in [0, 2])", "wrong-kind"),
        ("series([1, 2][i] for i in [0, 1])", "not-constant"),
        ("integral(probability(u > x) for x in [0, 1])\nu ~ normal(0, 1)", "not-constant"),
        ("integral(R(x).b for x in [0, 1])\nrecord R(a) { b = a }", "not-constant"),
    ],
)
def test_what_has_no_sound_value_is_refused(codes, text, code):
    assert codes(f"{CHECKED}\nv = {text}") == [code]


@pytest.mark.parametrize(
    ("text", "warns"),
    [
        ("integral(square(x) for x in [0, 1.9])", False),
        ("integral(square(x) for x in [0, 2.1])", True),
        ("integral(if x < 1.5 then square(x) else 0 for x in [0, 9])", False),
        ("integral(integral(square(y) for y in [0, x]) for x in [0, 2.2])", True),
        ("root(square(x) - 2 for x in [0, 9])", False),
        ("root(square(x) - 5 for x in [0, 3])", True),
        ("series(square(i) for i in [0, 2])", True),
        ("integral(x * square(3) for x in [0, 1])", True),
    ],
)
def test_an_assumption_is_tested_wherever_the_result_rests_on_it(load, text, warns):
    assert bool(load(f"{CHECKED}\nv = {text}").value("v").warnings) == warns


def test_each_element_of_a_sweep_has_its_own_range_and_faults(load):
    model = load(f"{CHECKED}\nk = 1\nv = root(integral(square(y) for y in [0, x]) - k for x in [0, 3])")
    points = model.sweep("v", {"k": [1, 2, 8, 10]}).to_dict()["points"]
    assert [point["value"] for point in points] == [*(near((3 * k) ** (1 / 3), 1e-9) for k in (1, 2, 8)), None]
    assert ["under two" in point["warnings"] for point in points[:3]] == [False, False, True]


@pytest.mark.parametrize("total", ["", " for y in [0]"])
def test_each_element_of_a_sweep_has_its_own_pulse(load, total):
    model = load(f"k = 1\nv = integral(if k < t < k + 2 then 1 else 0 for t in [0, 1000]{total})")
    assert model.sweep("v", {"k": [-5, -1, 317, 999.5]}).values == [0, near(1, 1e-4), near(2, 1e-4), near(0.5, 1e-4)]


@pytest.mark.parametrize("total", ["", " for y in [0]"])
@pytest.mark.parametrize(
    ("pulse", "expected"),
    [
        ("t - floor(t) < 0.001", 20 * 0.001),
        ("0.3 < t - trunc(t) < 0.301", 20 * 0.001),
        ("abs(t - round(t)) > 0.499", 20 * 0.002),
        ("sin(2 * pi * t) > 0.9999", 20 * math.acos(0.9999) / math.pi),
    ],
)
def test_a_pulse_that_repeats(library, pulse, expected, total):
    assert library.value(f"integral(if {pulse} then 1 else 0 for t in [0, 20]{total})").value == near(expected, 1e-3)


def test_pulses_that_repeat_in_each_sample(load):
    model = load("n ~ uniform(1, 400)\nv = integral(if t - floor(t) < 0.01 then 1 else 0 for t in [0, floor(n)])")
    assert model.sample("v", 399).mean == near(2, 1e-3)
    with pytest.raises(h2dsl.ModelError):
        model.with_values(n="1e6").value("v")


def test_samples_and_integrals_over_inputs(load):
    model = load("k ~ uniform(1, 3)\nv = integral(-k * y for x in [0, 1] for y in [1])\nn = series(1 for i in [1, k])")
    expected = (math.exp(-1) - math.exp(-3)) / 2
    assert model.sample("v", 20_000).mean == near(expected, 1e-4)
    assert model.value("mean(v)").value == near(expected, 1e-3)
    assert model.sample("n", 1000).mean == near(1.5, 1e-3)


def test_the_trail_shows_the_formula_and_no_variable_is_an_input(load):
    trail = load("k = 2\nv = integral(k * x^2 for x in [0, 3 m])").explain("v")
    assert "v = integral(k * x^2 for x in [0, 3 m])" in str(trail)
    causes = {cause["name"]: cause["elasticity"] for cause in trail.to_dict()["root_causes"]}
    assert causes == {"3 m in v": near(3, 1e-4), "k": near(1, 1e-4)}
    assert "x =" not in str(trail).partition("Assumed inputs")[2]


def test_a_model_keeps_its_own_root(load):
    assert load("fn root(x) = sqrt(x)\nintegral = 4\nv = root(integral)").value("v").value == 2


def test_a_harm_may_integrate_over_a_place(load):
    text = """use risk
    record Tree(x: Length = 5 m, z: Length = 0 m) { all = Outcome(when = true, fatality = §) }
    leak l { frequency = 1 /year; through = 1 %; event_tree = Tree; direction = 0 deg }
    person = Occupant([3 m, 0 m])"""
    harm = "integral(-y / 1 m for s in [0 m, sqrt(x^2 + z^2)] for y in [1])"
    assert load(text.replace("§", harm)).value("individual_risk(person)", "/year").value == near(np.exp(-3), 1e-4)


def test_an_error_says_why(load):
    with pytest.raises(h2dsl.ModelError, match="opposite signs"):
        load("v = root(x + 1 for x in [0, 1])")
