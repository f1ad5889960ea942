"""The library's component templates: their dimensions agree, and every parameter counts."""

import re

import pytest
from closeness import near

HEAD = """
use components
use materials
solicitation fills { rate = 1e4 /year }
solicitation upkeep { rate = 1 /year }
solicitation other { rate = 7 /year }
wide = TubeSize(outer = 1 in, inner = 22.1 mm)
event missed = 0.1
material soft {
  ultimate_strength = 500 MPa; yield_strength = 300 MPa; young_modulus = 190 GPa; poisson_ratio = 0.3
  endurance_cycles = 1e6
}
"""
GIVEN = {"size": "tube_9_16", "duty": "fills", "maintenance": "upkeep"}
BLOCKS = {
    "size": "tube_1_4",
    "duty": "other",
    "maintenance": "other",
    "material": "soft",
    "liner": "polyamide",
    "thread": "Thread(24 mm, 12 mm, 1.5 mm)",
    "failed_checks": "[missed]",
}
TEMPLATES = {
    "Tube": "size duty",
    "Fitting": "size duty maintenance",
    "FlowValve": "size duty maintenance",
    "CheckValve": "size duty maintenance",
    "PressureControlValve": "duty maintenance",
    "SafetyValve": "maintenance",
    "Hose": "duty",
    "Nozzle": "duty maintenance",
    "Breakaway": "duty maintenance",
}


@pytest.fixture
def site(load):
    return lambda part, around="pressure = 70 MPa": load(f"{HEAD}\ncomponent site {{ {around}; part = {part} }}")


def call(template, **arguments):
    arguments = {word: GIVEN[word] for word in TEMPLATES[template].split()} | arguments
    return f"{template}({', '.join(f'{word} = {text}' for word, text in arguments.items())})"


def figures(model):
    return [(leak.frequency_per_year, leak.mass_flow_kg_s) for leak in model.leaks()]


@pytest.mark.parametrize("template", TEMPLATES)
def test_every_parameter_moves_a_result_or_warns(site, template):
    usual = site(call(template))
    assert not usual.warnings
    signature = usual.explain(template).to_dict()["text"].partition(") {")[0]
    parameters = re.findall(r"^  (\w+)[:, ]", signature, re.MULTILINE)
    assert len(parameters) >= 4
    for word in parameters:
        if word not in BLOCKS:
            present = usual.value(f"part.{word}")
        text = BLOCKS.get(word) or f"{present.value * (1.5 if word == 'thermal' else 1.005)} {present.unit}"
        changed = site(call(template, **{word: text}))
        if word == "generic_length":
            assert changed.compare_generic().to_csv() != usual.compare_generic().to_csv()
        else:
            assert changed.warnings or figures(changed) != figures(usual), word


@pytest.mark.parametrize("template", ["Tube", "Fitting", "FlowValve", "CheckValve"])
@pytest.mark.parametrize("size", ["tube_9_16", "tube_3_8", "tube_1_4"])
def test_the_published_sizes_are_quiet(site, template, size):
    assert not site(call(template, size=size)).warnings


def test_a_hose_flows_through_its_own_inside(site):
    model = site("Hose(fills, outer = 26 mm, inner = 12 mm)", "pressure = 35 MPa; bore = 12 mm")
    full = model.value("mass_flow(35 MPa, 15 degC, orifice(12 mm))", "kg/s").value
    assert [leak.mass_flow_kg_s for leak in model.leaks()] == [near(full)] * 2
    assert not model.warnings
    assert site("Hose(fills, 35 MPa, 10 mm, 26 mm, 12 mm)").leaks()[0].diameter_m == near(0.01)
    assert site("Hose(fills)").with_values({"part.inner": "5 mm"}).leaks()[0].diameter_m == near(0.005)


@pytest.mark.parametrize(
    ("template", "arguments", "says"),
    [
        ("Hose", {"bore": "25 mm"}, "wider than the inside"),
        ("Hose", {"liner": "polyamide"}, "ignores the `liner`"),
        ("Nozzle", {"bore": "12 mm"}, "does not fit in the receptacle"),
        ("Nozzle", {"receptacle_diameter": "25 mm", "seal_diameter": "27 mm"}, "give its `bore`"),
        ("Nozzle", {"receptacle_diameter": "25 mm", "bore": "12 mm"}, "`seal_diameter`"),
        ("Nozzle", {"seal_diameter": "40 mm"}, "`seal_diameter`"),
        ("Nozzle", {"gap": "3 mm"}, "too thin"),
        ("Fitting", {"size": "wide", "thread": "Thread(24 mm, 12 mm, 1 mm)"}, "wider than the tube"),
        ("Fitting", {"thread": "Thread(22 mm, 1 mm, 11 mm)"}, "less than one turn"),
        ("CheckValve", {"size": "wide"}, "out of proportion"),
        ("CheckValve", {"seat_thickness": "6 mm"}, "thicker"),
    ],
)
def test_what_does_not_agree_warns(site, template, arguments, says):
    assert any(says in message for leak in site(call(template, **arguments)).leaks() for message in leak.warnings)


@pytest.mark.parametrize(
    "part",
    [
        "Hose(fills, liner = polyamide, ultimate_strength = mixed_strength(75 MPa, 800 MPa, 20 %))",
        "Nozzle(fills, upkeep, bore = 12 mm, receptacle_diameter = 25 mm, seal_diameter = 27 mm)",
        "CheckValve(wide, fills, upkeep, seat_diameter = 22 mm)",
    ],
)
def test_a_part_that_is_described_whole_is_quiet(load, part):
    assert not load(f"use physics\n{HEAD}\ncomponent site {{ pressure = 70 MPa; part = {part} }}").warnings


@pytest.mark.parametrize(
    ("template", "settled"),
    [
        ("Hose", {"bore": "4 mm"}),
        ("Nozzle", {"bore": "4 mm"}),
        ("Breakaway", {"bore": "bore"}),
        ("SafetyValve", {"size": "tube_3_8"}),
        ("PressureControlValve", {"size": "tube_9_16"}),
    ],
)
def test_a_default_bore_does_not_rule_in_silence(site, template, settled):
    around = "pressure = 70 MPa; bore = 12 mm"
    model = site(call(template), around)
    assert all("from its own default" in " ".join(leak.warnings) for leak in model.leaks())
    overridden, passed = (
        {found.message for found in chosen.warnings} - {"nothing reads `bore`"}
        for chosen in (model.with_values({"part.bore": "4 mm"}), site(call(template, **settled), around))
    )
    # A valve's holes are cited for its size, so a bore apart from that is still in doubt.
    apart = {"its figures follow its `size`, not its `bore`: give it a `TubeSize`"} if "size" in settled else set()
    assert (overridden, passed) == (apart, set())


def test_nor_does_the_default_pressure_of_a_users_template(load):
    text = """
    leak Port(pressure = 35 MPa, temperature = 20 degC) { life = 9 year; through = 1 % }
    component site { bore = 4 mm; pressure = § MPa; component inner { port = Port() } }
    """
    assert "takes its `pressure`" in load(text.replace("§", "70")).leaks()[0].warnings[0]
    assert not load(text.replace("§", "35")).leaks()[0].warnings


@pytest.mark.parametrize(("outer", "inner", "pressure"), [(25.4, 22.1, 35), (14.29, 7.9, 70), (6.35, 2.7, 70)])
def test_the_greater_stress_tires_a_tube(site, outer, inner, pressure):
    wall = outer**2 - inner**2
    stress = max(pressure * (outer**2 + inner**2) / wall, pressure * outer**2 / wall + 25)
    model = site(f"Tube(TubeSize({outer} mm, {inner} mm), fills)", f"pressure = {pressure} MPa")
    assert model.leaks()[0].frequency_per_year == near(1e4 / (1e7 * (400 / stress) ** (1 / 0.12)), 1e-9)
