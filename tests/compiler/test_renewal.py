"""`replace_after` and `weibull_shape` as inherited members."""

import math
import re
from pathlib import Path

import pytest
from closeness import near
from scipy.integrate import quad

HEAD = "use components\nsolicitation fills { rate = 9000 /year }\nsolicitation service { rate = 1 /year }\n"
PLANT = f"""{HEAD}
component d {{
  pressure = 70 MPa
  §
  hose = Hose(duty = fills)
  tube = Tube(size = tube_9_16, duty = fills)
  nozzle = Nozzle(duty = fills, maintenance = service)
  valves = 3 of FlowValve(size = tube_9_16, duty = fills, maintenance = service)
}}"""
MISFITTED = 1 - 0.999**9


def renewed(frequency, years, shape=2):
    scale = 1 / frequency / math.gamma(1 + 1 / shape)
    return -math.expm1(-((years / scale) ** shape)) / quad(lambda t: math.exp(-((t / scale) ** shape)), 0, years)[0]


def frequencies(model):
    return {leak.name: leak.frequency_per_year for leak in model.leaks()}


@pytest.fixture
def plant(load):
    return lambda members="", **options: load(PLANT.replace("§", members), **options)


def test_each_leak_of_a_renewed_plant(plant):
    before, model = frequencies(plant()), plant("replace_after = 4 year")
    assert not model.warnings
    assert frequencies(model) == {
        **{name: near(value) for name, value in before.items()},
        **{
            name: near(renewed(before[name], 4), 1e-7)
            for name in ("d.hose.fatigue", "d.tube.fatigue", "d.tube.corrosion", "d.nozzle.seal_wear")
        },
        "d.valves.seal_wear": near(3 * renewed(before["d.valves.seal_wear"] / 3, 4), 1e-7),
        "d.valves.bad_mounting": near(3 * 1.25 * MISFITTED),
        "d.nozzle.bad_maintenance": near(1.25 * before["d.nozzle.bad_maintenance"]),
        "d.hose.bad_mounting": near((1 - (1 - MISFITTED) ** 2) / 4),
    }
    assert "d.hose.bad_mounting" not in before


def test_the_nearest_interval_and_the_models_shape_rule(plant):
    before = frequencies(plant())
    after = frequencies(plant("replace_after = 20 year; weibull_shape = 3", values={"hose.replace_after": "2 year"}))
    assert after["d.hose.fatigue"] == near(renewed(before["d.hose.fatigue"], 2, 3), 1e-7)
    assert after["d.tube.corrosion"] == near(renewed(before["d.tube.corrosion"], 20, 3), 1e-7)


def test_an_interval_in_cycles_is_those_of_the_duty(plant):
    in_cycles, in_time = (plant(values={"valves.replace_after": age}) for age in ("18000", "2 year"))
    assert frequencies(in_cycles) == {name: near(value) for name, value in frequencies(in_time).items()}


def test_a_parts_list_may_give_it(load, write, plant):
    write("parts.csv", "tag,type,duty,replace_after [year]\nhose,Hose,fills,2\n")
    model = load(f'{HEAD}component d {{ pressure = 70 MPa; parts = inventory("parts.csv") }}')
    assert model.value("d.frequency").value == near(plant("replace_after = 2 year").value("d.hose.frequency").value)


@pytest.mark.parametrize(
    ("members", "says"),
    [
        ("replace_after = 2 year; leak l { frequency = 1 /year; through = 1 % }", "nothing reads `replace_after`"),
        ("leak l { life = 9 year; renewal = 2 year; through = 1 % }", "nothing reads `renewal`"),
        ("h = Hose(fills, weibull_shape = 3)", "nothing reads `weibull_shape`"),
        ("replace_after = 2 year; leak l { life = 9 year; through = 1 % }", "has no `weibull_shape`"),
        ("t = Tube(tube_9_16, fills, replace_after = 5000)", "is in cycles"),
        ('replace_after = "yearly"; h = Hose(fills)', "pass it over"),
    ],
)
def test_what_does_not_act_warns(load, members, says):
    bore = "bore = 4 mm" if "1 %" in members else ""
    model = load(f"{HEAD}component d {{ pressure = 70 MPa; {bore}; {members} }}")
    assert any(says in found.message for found in model.warnings)


def test_one_at_the_top_of_a_file_warns(load):
    assert load(PLANT.replace("§", "") + "\nreplace_after = 2 year").warnings


@pytest.mark.parametrize(
    ("members", "code"),
    [("replace_after = 0 year", "negative-life"), ("replace_after = 1 year; weibull_shape = -1", "out-of-range")],
)
def test_an_impossible_one_is_refused(codes, members, code):
    assert set(codes(PLANT.replace("§", members))) == {code}


def test_every_ageing_leak_of_the_library_has_a_shape():
    text = "".join(path.read_text(encoding="utf-8") for path in (Path(__file__).parents[2] / "kb").rglob("*.hleak"))
    ageing = [body for body in re.findall(r"\n  leak \w+ \{.*?\n  \}", text, re.DOTALL) if "\n    life =" in body]
    assert len(ageing) >= 10
    assert [body for body in ageing if "renewal = by_" not in body] == []


def test_a_sweep_marks_the_best_interval(plant):
    sweep = plant().sweep("d.hose", {"hose.replace_after": "1 year..4 year:4", "fills.rate": "9000 /year, 90 /year"})
    marked = [point["inputs"] for point in sweep.to_dict()["points"] if point["minimum"]]
    # With few fills the lowest point is the last, and the minimum lies beyond the sweep.
    assert marked == [{"d.hose.replace_after": near(2), "fills.rate": near(9000)}]
    assert str(sweep).count("minimum") == sweep.to_markdown().count("minimum") == 1
    assert b"minimum" in sweep.plot()


def test_an_interval_that_lacks_its_unit_warns(load, plant):
    model = plant(values={"hose.replace_after": "2"})
    assert [found.code for found in model.value("hose.fatigue.frequency").warnings] == ["implausible"]
    assert not model.with_values(lowest_plausible_replacement=2).warnings


def test_an_item_of_a_list_may_be_given_one(load, plant):
    text = f"{HEAD}component d {{ pressure = 70 MPa; hoses = [Hose(fills) for i in range(30)] }}"
    never, renewed = (
        plant(values=given).value("d.hose.frequency").value for given in ({}, {"hose.replace_after": "2 year"})
    )
    assert load(text, values={"hoses[7].replace_after": "2 year"}).value("d.frequency").value == near(
        29 * never + renewed
    )
