"""Ordinary models that could pass a limit unearned: each gives the right value, or a warning."""

import json
import math

import openpyxl
import pytest
from closeness import near

import h2dsl

LEAK = "leak l { frequency = 1e-3 /year; through = 10 % }"
HOSE = "use components\nsolicitation fills { rate = 5000 /year }\n"


def site(members="", leak=LEAK):
    return f"component c {{ pressure = 35 MPa; bore = 4 mm; {members}\n{leak} }}\n"


def warned(model):
    return [found.code for found in model.warnings]


@pytest.mark.parametrize(
    ("members", "hint"),
    [
        ("hydrogen_fraction = 20 %", "`fluid`"),
        ('gas = "methane"', "`fluid`"),
        ("temp = 80 degC", "`temperature`"),
        ("gas_temperature = 80 degC", "`temperature`"),
        ("location = [5 m, 0 m]", "`position`"),
        ("event isolated = 99 %", "`isolation`"),
        ("quantity = 20", "20 of"),
        ("height = 6 m", "`release_height`"),
        ("path gap = orifice(1 mm)", "no result"),
        ("leak_area_factor = 2", "set leak_area_factor"),
        ("wind ~ uniform(1 m/s, 5 m/s)", "no result"),
    ],
)
def test_an_input_that_nothing_reads(load, members, hint):
    [found] = load("use physics\n" + site(members)).warnings
    assert found.code == "no-effect"
    assert hint in found.hint


@pytest.mark.parametrize(
    "text",
    [
        site('description = "A skid"; tag = "SK-1"; part_number = "7"'),
        site("flow = 2 * l.mass_flow; same = l.frequency"),
        site("position = [1 m, 0 m]; direction = 0 deg; event isolation = 0.9"),
        site("spare = 3 mm") + "variant v { c.bore = c.spare }",
        site("size = 3 mm") + "limit c.size < 4 mm",
        "record r { unused = 3 }\n" + site(),
        "x = 5 m",
        "component Valve() { event stuck = 0.01 }\nv = Valve()\ngate top = v.stuck",
    ],
)
def test_what_stays_quiet(load, text):
    assert warned(load(text)) == []


@pytest.mark.parametrize(
    "text",
    [
        HOSE + "component c { pressure = 35 MPa; bore = 9 mm; t = Tube(tube_9_16, fills) }",
        site(leak="leak l { pressure = 1 MPa; frequency = 1e-3 /year; through = 1 % }"),
        "component P(size: Length, gap: Length) { bore = size; " + LEAK + " }\np = P(1 mm, 2 mm)",
        "fn f(a, b) = a\nx = f(1, 2)",
        "gas_temperature = 40 degC\n" + site(),
        "exposure_tme = 60 s\n" + site(),
        "solicitation s { rate = 1 /year; cycles = 3 }\n" + site(leak="leak l { on = s; life = 9; through = 1 % }"),
    ],
)
def test_other_ways_to_be_ignored(load, text):
    assert warned(load(text)) == ["no-effect"]


def test_a_component_without_leaks_touches_the_limits(load):
    model = load("component e { pressure = 3 MPa; component inner {} }\nlimit e.frequency < 1e-3 /year")
    assert warned(model) == ["no-leak"]
    assert "no leak" in model.check().to_dict()["checks"][0]["warnings"][0]


RISK = HOSE + "component s { pressure = 70 MPa; hose = Hose(duty = fills) }\n"
AT_THE_SHOP = "individual_risk([13 m, 3 m])"


def test_set_changes_what_a_namesake_does_not(load):
    plain = load(RISK).value(AT_THE_SHOP, "/year").value
    hidden = load(RISK + "exposure_time = 60 s")
    assert (warned(hidden), hidden.value(AT_THE_SHOP, "/year").value) == (["hidden-setting"], plain)
    assert "set exposure_time" in hidden.warnings[0].hint
    changed = load(RISK + 'source a { title = "A" }\nset exposure_time = 60 s  @a "p. 3"')
    asked = load(RISK, values={"exposure_time": "60 s"})
    assert changed.value(AT_THE_SHOP, "/year").value == asked.value(AT_THE_SHOP, "/year").value > 2 * plain
    assert not changed.warnings
    assert "p. 3" in repr(changed.explain("exposure_time"))
    assert changed.with_values(exposure_time="30 s").value(AT_THE_SHOP, "/year").value == plain


def test_an_override_reaches_a_member_of_a_library_record(load):
    def blast(**values):
        return load(site(), values=values).value("overpressure(35 MPa, 15 degC, orifice(5 mm), 6 m, 2 m)", "Pa").value

    assert blast(peak_overpressure="0.44 atm") == near(2 * blast())


@pytest.mark.parametrize(
    "hiding", ["slip = 0.1", "material pom { ultimate_strength = 9 MPa }", "fn thermal_fatality(q) = 1 + 0 * q / q"]
)
def test_other_declarations_that_hide(load, hiding):
    nozzle = "component d { pressure = 70 MPa; n = Nozzle(fills, fills); h = Hose(fills) }\n"
    assert "hidden-setting" in warned(load(HOSE + nozzle + hiding))


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("set nothing_of_the_kind = 1", "unknown-name"),
        ("set slip = 0.1\nset slip = 0.2", "duplicate"),
        ("set slip = 1 m", "unit-clash"),
        ("set exposure_time = 60 s\nvariant unused { nothing_of_the_kind = 1 }", "unknown-name"),
        ("record r { set slip = 0.1 }", "misplaced"),
    ],
)
def test_a_wrong_set(codes, text, code):
    assert codes(text) == [code]


def test_set_takes_the_models_own_member_before_a_setting_of_the_library(load):
    model = load("use physics\ncomponent c { hold = exposure_time; exposure_time = 5 s }\nset exposure_time = 9 s")
    assert model.value("c.hold", "s").value == 9


def test_set_is_still_a_name(load):
    assert load("set = [2]\nx = set[0]\nvariant v { set = [3] }", variant="v").value("x").value == 3


def test_library_names_are_unique():
    """An override finds its target by name, whichever modules were read first."""
    from h2dsl.compiler.files.project import Project
    from h2dsl.resources import REFERENCE_DISPENSER
    from h2dsl.syntax import tree

    library = Project([REFERENCE_DISPENSER]).whole_library()
    kinds = (tree.Definition, tree.Block, tree.Function, tree.Variant)
    names = [item.name.name for module in library for item in module.file.body if isinstance(item, kinds)]
    assert sorted(name for name in set(names) if names.count(name) > 1) == []


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (site(leak="leak l { frequency = 35000 /year; through = 1 % }"), "implausible"),
        (site(leak="leak l { life = 10 s; through = 1 % }"), "implausible"),
        (site(leak="leak l { frequency = 1e-15 /year; through = 1 % }"), "implausible"),
        (site("event isolation = 1e-2"), "implausible"),
        (site("event a = 0.01; event b = 0.02; gate isolation = a or b"), "implausible"),
        (site(leak="leak l { frequency = 1e-3 /year; through = 100 mm^2 }"), "hole-capped"),
    ],
)
def test_a_value_that_is_unlikely_to_be_meant(load, text, code):
    model = load(text)
    assert warned(model) == [code]


def test_a_threshold_can_be_set_and_a_count_is_no_slip(load):
    assert not load(site("event isolation = 0.3") + "set lowest_plausible_isolation = 20 %").warnings
    assert not load("leak L() { frequency = 1 /year; through = 1 % }\nmany = 5000 of L()").warnings


BLAST = "overpressure(35 MPa, 15 degC, orifice(5 mm), x = 6 m, z = 2 m)"


@pytest.mark.parametrize(
    "formula",
    [
        "overpressure_distance(35 MPa, 15 degC, orifice(5 mm), {})",
        "blast_fatality_hse({})",
        "through_a_pressure({})",
        f"if {BLAST} < {{}} then 1 else 2",
        f"max({BLAST}, {{}}) / 1 psi",
        f"({BLAST} - {{}}) / 1 psi",
        f"if 2 * {BLAST} * 1 m / 2 m < {{}} then 1 else 2",
    ],
)
def test_a_gauge_reading_of_blast_is_the_excess(load, formula):
    model = load("use physics\nfn through_a_pressure(p: Pressure) = blast_fatality_hse(p)\nnamed = 3 psig")
    expected = model.value(formula.format("3 psi")).value
    assert [model.value(formula.format(given)).value for given in ("3 psig", "named")] == [near(expected)] * 2


def test_a_difference_is_swept_solved_and_set_as_one(load):
    model = load("use physics\nlevel: PressureDifference = 2 psi\ndeath = blast_fatality_hse(level)")
    expected = model.value("blast_fatality_hse(3 psi)").value
    assert model.with_values(level="3 psig").value("death").value == near(expected)
    assert model.sweep("death", {"level": "1 psig, 3 psig"}).values[1] == near(expected)
    assert model.solve(f"death = {expected}", "level", "psi").value == near(3, rel=1e-6)


@pytest.mark.parametrize(
    ("expression", "value"), [("p - 4 barg", 6), ("p - ambient_pressure", 10), ("p - 1 atm", 10), ("sd(q)", 0.5)]
)
def test_a_difference_is_never_shown_with_an_offset(load, expression, value):
    found = load("p = 10 barg\nq ~ normal(10 barg, 0.5 bar)").value(expression, "barg")
    assert (found.value, found.unit) == (near(value, rel=1e-4), "bar")


def test_scaling_a_gauge_reading_names_both(load):
    model = load("p = 10 barg\nproof = 1.5 * p\nwork = p * 1 m^3\nlimit proof > 15.2 barg\nlimit work > 0")
    [found] = model.warnings
    assert "15.5 barg" in found.message and "15 barg" in found.message
    assert model.value("proof").warnings == (found,)
    assert [len(check["warnings"]) for check in model.check().to_dict()["checks"]] == [1, 0]


def test_gauge_units_at_altitude(load):
    model = load("p = 0.03 barg\nq = ambient_pressure + 0.03 bar\nuse physics\nset ambient_pressure = 83 kPa")
    assert warned(model) == ["gauge-zero"]
    assert not model.value("q").warnings
    assert model.value("q", "barg").value == near(0.03)
    assert not model.with_values(ambient_pressure="1 atm").warnings


@pytest.mark.parametrize(
    ("expression", "unit", "value"),
    [
        ("50 turn/s", "Hz", 50),
        ("3000 turn / 1 min", "Hz", 50),
        ("50 Hz", "turn/min", 3000),
        ("50 turn/s", "rad/s", 100 * math.pi),
        ("50 turn/s / 1 turn", "Hz", 50),
        ("100 FIT", "/hr", 1e-7),
    ],
)
def test_a_turn_is_a_cycle(library, expression, unit, value):
    assert library.value(expression, unit).value == near(value)


def test_turns_as_demands(load):
    assert warned(load("solicitation s { rate = 50 turn/s }")) == ["radians"]


@pytest.mark.parametrize(
    ("unit", "hint"),
    [
        *((unit, None) for unit in ("Pag", "mPa", "mW", "Mm", "ksig", "MPaa", "gal", "ton", "mi", "dm", "hPa")),
        *((unit, None) for unit in ("Nm3", "Nm^3/h", "Sm3", "NL", "scf", "kN2x")),
        *(("mpa", "MPa"), ("barG", "barg"), ("years", "year"), ("mm2", "mm^2"), ("Nm", "N*m"), ("yaer", "year")),
    ],
)
def test_a_hint_keeps_the_meaning_of_a_unit(library, unit, hint):
    with pytest.raises(h2dsl.ModelError) as refusal:
        library.value(f"1 {unit}")
    given = refusal.value.diagnostics[0].hint
    assert given == f"did you mean `{hint}`?" if hint else "did you mean" not in given


def test_a_call_after_a_unit(library):
    with pytest.raises(h2dsl.ModelError, match="put spaces around the `\\*`"):
        library.value("50 L*density(950 bar, 15 degC)")


def test_each_call_makes_its_own_events_and_draws(load):
    model = load("""
        record Channel(p) { event fails = p; x ~ normal(p, 1) }
        fn fails(p) -> Event = Channel(p).fails
        fn outer(p) -> Event = fails(p)
        fn draw(p) = Channel(p).x
        q = 0.01
        gate top = any(outer(q) for i in range(5))
        total = sum(draw(q) for i in range(4))""")
    assert model.tree("top").probability == near(1 - 0.99**5)
    assert model.sample("total").sd == near(2, rel=0.03)


VALVES = """
event power_lost = 0.05
component Valve() { event stuck = 0.1; gate fails = stuck or power_lost }
component Skid() { event flooded = 0.2; valves = 3 of Valve(); gate down = flooded or all(valves.stuck) }
fn one_of(events) = any(events)
skid = Skid()
skids = 2 of Skid()
"""


@pytest.mark.parametrize(
    ("gate", "probability"),
    [
        ("any(skid.valves.stuck)", 1 - 0.9**3),
        ("one_of([skid.valves.stuck])", 1 - 0.9**3),
        ("atleast(2, skid.valves.stuck)", 3 * 0.01 * 0.9 + 0.001),
        ("all(skid.valves.fails)", 0.05 + 0.95 * 0.001),
        ("any(skid.valves.stuck) and not all(skid.valves.stuck)", 1 - 0.9**3 - 0.001),
        ("any(skids.valves.stuck)", 1 - 0.9**6),
        ("all(skids.down)", (0.2 + 0.8 * 0.001) ** 2),
        ("all(skids.down) and all(skids.valves.stuck)", 0.1**6),
    ],
)
def test_a_count_is_that_many_events(load, gate, probability):
    model = load(f"{VALVES}gate top = {gate}")
    assert model.tree("top").probability == near(probability)
    assert not model.warnings


def test_counted_events_follow_the_count_and_are_exported_apart(load, write):
    model = load(f"{VALVES}gate top = any(skid.valves.stuck)")
    assert model.sweep("top", {"skid.valves.count": "0, 1, 4"}).values == [0, near(0.1), near(1 - 0.9**4)]
    assert h2dsl.load(write("out.xml", model.export("top"))).tree().probability == near(1 - 0.9**3)


@pytest.mark.parametrize("gate", ["skid.valves.stuck", "skid.valves.stuck or power_lost", "any(not skid.valves.stuck)"])
def test_one_item_of_many_warns(load, gate):
    assert warned(load(f"{VALVES}gate top = {gate}")) == ["one-of-many"]


LOADED = """
load ~ lognormal(median = 300 MPa, error_factor = 1.8)
component Wall(stress) { strength ~ normal(800 MPa, 40 MPa); event fails = probability(stress > strength) }
"""


@pytest.mark.parametrize(
    ("rest", "codes"),
    [
        ("a = Wall(load); b = Wall(load); gate top = a.fails and b.fails", ["shared-input"]),
        ("a = 2 of Wall(load); gate top = all(a.fails)", ["shared-input"]),
        ("a = 2 of Wall(700 MPa); gate top = all(a.fails)", []),
        ("a = Wall(load); event e = 0.1; gate top = (a.fails or e) and a.fails", []),
    ],
)
def test_events_on_one_uncertain_input(load, rest, codes):
    model = load(LOADED + rest)
    assert warned(model) == codes
    assert len(model.tree("top").to_dict()["warnings"]) == len(codes)


def test_like_generic_parts_share_their_uncertainty(load):
    def spread(parts):
        return load(f"use generic\ncomponent c {{ pressure = 35 MPa; bore = 4 mm; {parts} }}").sample("c", 2000).p95

    assert spread("p = [GenericValve() for i in range(20)]") == near(spread("p = 20 of GenericValve()"))


MEDIAN = "x ~ lognormal(mu = 0, sigma = 1)\n"


@pytest.mark.parametrize("limit", ["x < 1.2", "1.2 > x", "0 < x < 1.2", "fine", "not (x >= 1.2)"])
def test_a_mean_that_breaks_a_limit(run, write, limit):
    write("m.hleak", f"{MEDIAN}fine = x < 1.2\nlimit {limit}")
    [check] = json.loads(run("check", "--format", "json").stdout)["checks"]
    assert check["mean"]["value"] == near(math.exp(0.5), rel=0.01)
    assert check["passed"] and "mean" in check["warnings"][0]
    assert (run("check").exit_code, run("check", "--strict").exit_code) == (0, 1)
    assert "warning" in next(line for line in run("check").stdout.splitlines() if "limit" in line)


def test_a_mean_that_keeps_it(run, write, load):
    write("m.hleak", f"{MEDIAN}limit x < 2\nlimit 1 < 2")
    assert run("check", "--strict").exit_code == 0
    assert json.loads(run("check", "--format", "json").stdout)["checks"][1]["mean"] is None
    assert "mean 1.65" in run("check").stdout


def test_the_report_shows_the_mean(load):
    page = h2dsl.report(load(f"{MEDIAN}limit x < 1.2"), samples=100)
    assert "mean 1.65" in page and "the mean breaks it" in page


def test_a_model_in_a_guessed_code_page(load):
    assert warned(load("`Złącze` = 1\n`Łódź` = 2".encode("cp1250"))) == ["encoding"]


OVER = f"use physics\nop = {BLAST}\nallowed = 1 psig\n"
DUTY = "use components\nsolicitation d { rate = 50 /year }\ncomponent c { pressure = 70 MPa; part = "
FILL = "record Fill(start: Temperature, end: Temperature, rise: Temperature) { limit end - start < rise }\n"
DESIGN = "record design { high = 70 MPa; n = 3 }\nnwp = 35 MPa\nx0 = 3 m\n"


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (OVER + "limit op / allowed < 1", "gauge-scaled"),
        (OVER + "margin = allowed - op\nlimit margin > 0 Pa", "absolute-pressure"),
        (OVER + "limit op + 10 mbar < allowed", "absolute-pressure"),
        (OVER + "limit 2 * op * (7 atm + 4 * op) / (7 atm + op) < allowed", "absolute-pressure"),
        ("fn proof(p: Pressure) = 1.5 * p\nlimit proof(10 barg) > 15.2 barg", "gauge-scaled"),
        ("limit 14 barg / 10 barg < 1.38", "gauge-scaled"),
        ("limit 2 barg * 1 m^2 > 250 kN", "gauge-scaled"),
        (RISK + "record study { exposure_time = 30 s }\nset exposure_time = 300 s\nlimit s.frequency < 1 /year", None),
        (DESIGN + site("working_pressure = design.high") + "limit c.frequency < 1 /year", "no-effect"),
        (DESIGN + site("fill_pressure = 1.25 * nwp") + "limit c.frequency < 1 /year", "no-effect"),
        (DESIGN + site("qty = 2 * design.n") + "limit c.frequency < 1 /year", "no-effect"),
        (DESIGN + site("location = [x0, 0 m]") + "limit c.frequency < 1 /year", "no-effect"),
        (site(leak=f"component b {{ presure = 70 MPa; {LEAK} }}") + "limit c.b.presure < 90 MPa", "no-effect"),
        (site() + f"component skid() {{ {LEAK} }}\nlimit c.frequency < 1 /year", "no-effect"),
        (site() + "position = [5 m, 0 m]\nlimit c.frequency < 1 /year", "no-effect"),
        ("inlet = 20 degC\noutlet = 85 degC\nlimit outlet - inlet < 10 degC", "absolute-temperature"),
        ("rise: TemperatureDifference = 265 K\nlimit rise < 10 degC", "absolute-temperature"),
        ("rise = 65 kJ / (1 kJ/K)\nlimit rise < 18 degF", "absolute-temperature"),
        (FILL + "f = Fill(20 degC, 85 degC, 40 degC)", "absolute-temperature"),
        ("record R(a: Pressure, b: Pressure) { limit a / b <= 1.1 }\nr = R(0.6 barg, 0.5 barg)", "gauge-scaled"),
        (
            DUTY + "Tube(tube_9_16, d); corrosion_rate = 2 * wet }\nwet = 1 mm/year\nlimit c.frequency < 1 /year",
            "no-effect",
        ),
        (DUTY + "Hose(d); hoses = [part for i in range(6)] }\nlimit c.frequency < 1 /year", "no-effect"),
        ("p = -0.2 barg\nlimit p > 0", "absolute-pressure"),
        ("p = 0.2 barg\ndrop = 0.5 bar\nlimit p - drop > 0", "absolute-pressure"),
        (site() + "design = 35 MPa\nset design = 70 MPa\nlimit c.frequency < 1 /year", "no-effect"),
        (site() + "record d { high = 35 MPa }\nset d.high = 70 MPa\nlimit c.frequency < 1 /year", "no-effect"),
        (HOSE + site() + "set fills.rate = 9000 /year\nlimit c.frequency < 1 /year", "no-effect"),
        (site("count = 20") + "limit c.count < 30 and c.frequency < 0.01 /year", "no-effect"),
        ("blast = 2 psi\nlimit blast < 1 psig", "absolute-pressure"),
        ("blast = 2 * 10 psi\nlimit blast < 10 psig", "absolute-pressure"),
        (DUTY + "Hose(d) }\nset pom.ultimate_strength = 60 MPa\nlimit c.frequency < 1 /year", "no-effect"),
        (
            DUTY + "Fitting(tube_3_8, d, d) }\nset thread_9_16.length = 2 mm\nlimit c.frequency < 9 /year",
            "outside-range",
        ),
    ],
)
def test_a_limit_does_not_pass_in_silence(load, text, code):
    model = load(text)
    assert warned(model) == [code or "hidden-setting"]
    assert model.check().to_dict()["checks"][0]["warnings"] or not code


@pytest.mark.parametrize(
    "text",
    [
        site("proof_pressure = 1.5 * pressure"),
        OVER + "limit op + 1 atm < 3 psig",
        "limit 10 barg > 0.5 bara\nlimit 10 barg < 12 bar",
        "fn hoop(p: Pressure, r: Length) = p * r / 1 mm\nx = hoop(10 barg, 5 mm)",
    ],
)
def test_what_is_sound_stays_quiet(load, text):
    assert warned(load(text)) == []


def test_the_mean_rate_does_not_flatter_a_square(load):
    text = "f ~ lognormal(mu = -7, sigma = 0.5, unit = 1 /year)\nx = f * 1 year\nlimit (1 + expm1(-x) / x)^2 < 1"
    [check] = load(text).check().to_dict()["checks"]
    assert check["mean"]["value"] == near(math.exp(-14 + 2 * 0.5**2) / 4, rel=0.02)


def test_a_gauge_target_for_an_overpressure(load):
    model = load("use physics\nx = 8 m\nop = overpressure(70 MPa, 15 degC, orifice(4 mm), x, 0 m)")
    assert model.solve("op = 1 psig", "x", "m").value == near(model.solve("op = 1 psi", "x", "m").value, rel=1e-6)


@pytest.mark.parametrize("air", ["ambient_pressure", "1 atm", "1.01325 bara"])
def test_a_pressure_less_the_air_is_an_overpressure(load, air):
    assert not load(f"use physics\np = 1.2 bar\nlimit p - {air} < 1 psig").check().passed


def test_a_subtraction_beside_a_gauge_bound(load):
    assert warned(load("inlet = 12 bar\noutlet = 9 bar\nlimit inlet - outlet < 30 psig")) == ["absolute-pressure"]


def test_an_isolation_that_is_a_plain_number(load):
    assert warned(load(site("isolation = 60 %"))) == ["no-effect"]


@pytest.mark.parametrize("tag", ["V-1 (typ. 4)", "V-1 (4)", "V-1 TYP 4", "V-1 (4 places)"])
def test_a_quantity_in_a_tag(load, write, tag):
    write("p.csv", f"tag,type,bore [mm]\n{tag},GenericValve,5\n")
    assert warned(load('use generic\nc = inventory("p.csv", pressure = 35 MPa)')) == ["parts-list"]


@pytest.mark.parametrize(
    ("other", "codes"),
    [
        ([["Tag No", "type"], ["B", "GenericPipe"]], ["parts-list"]),
        ([["B", "GenericValve", 40]], ["parts-list"]),
        ([["Tag No", "Part"], ["B", "Generic hose"]], ["parts-list"]),
        ([["GenericValve"], ["GenericHose"]], []),
        ([["Revision", "Author"], ["B", "someone"]], []),
    ],
)
def test_another_sheet_of_parts(load, other, codes):
    book = openpyxl.Workbook()
    for sheet, rows in ((book.active, [["tag", "type"], ["A", "GenericValve"]]), (book.create_sheet("Skid"), other)):
        for row in rows:
            sheet.append(row)
    book.save("p.xlsx")
    text = 'use generic\nc = inventory("p.xlsx", pressure = 35 MPa, bore = 5 mm{})'
    assert warned(load(text.format(""))) == codes
    assert warned(load(text.format(', sheet = "Sheet"'))) == []


def test_a_link_that_leads_nowhere(write, tmp_path):
    write("site/model.hleak", site())
    (tmp_path / "site" / "common").symlink_to("../common")
    assert warned(h2dsl.load("site")) == ["incomplete-checkout"]


@pytest.mark.parametrize(
    "text",
    [
        "t = 300 K\nlimit t < 85 degC",
        "t = 77 K\nlimit t < 233 K",
        FILL + "f = Fill(20 degC, 85 degC, 70 K)",
        "record Rule() { limit 1 < 2 }\n" + DUTY + "Hose(d); rule = Rule() }",
        "p = 5 barg\nlimit p > 0",
        site("count = 20", "leak l { frequency = count * 1e-3 /year; through = 1 % }"),
        RISK + "set fills.rate = 9000 /year",
        "use risk\n" + RISK + "shop = Occupant([9 m, 0 m])\nset shop.people = 3",
        "p = 5 bar\nlimit p < 10 barg",
        DUTY + "Fitting(tube_9_16, d, d) }\nset thread_9_16.length = 9 mm",
    ],
)
def test_what_is_plain_does_not_warn(load, text):
    assert not load(text).warnings


def test_a_rise_is_not_shown_as_a_reading(load):
    [check] = load("limit 85 degC - 20 degC < 10 degC").check().to_dict()["checks"]
    assert (check["actual"]["value"], check["actual"]["unit"]) == (near(65), "K")


def test_a_mean_without_its_worst_samples_warns(load):
    text = "event e ~ lognormal(median = {}, error_factor = 10)\nlimit probability(e) < 0.2"
    assert [found["code"] for found in load(text.format(0.1)).check().to_dict()["diagnostics"]] == ["mean-incomplete"]
    assert not load(text.format(0.001)).check().to_dict()["diagnostics"]


@pytest.mark.parametrize(("argument", "chance"), [("Sensor()", 1 - 0.99**3), ("shared", 0.01)])
def test_a_record_made_in_an_argument_is_each_items_own(load, argument, chance):
    model = load(f"""record Sensor() {{ event fails = 0.01 }}
    component Line(sensor) {{ gate fails = sensor.fails }}
    shared = Sensor()
    lines = 3 of Line({argument})""")
    assert model.value("probability(any(lines.fails))").value == near(chance)


@pytest.mark.parametrize(
    "limit",
    [
        "probability_class(f) <= french_class.D",
        "log10(f * 1 year) < -4",
        "1 / f > 10000 year",
        "1e-4 /year / f > 1",
        "1 / probability(e) > 1e4",
        "1 / p > 1e4",
        "1 / (p + small) > 1e4",
        "1 kg/year / (f * about_one) > 1e4 kg",
        "sil(2 * p + 1e-9) >= 3 and sil(10 * p) > 2",
        "p^-1 > 1e4",
        "floor(-log10(p)) >= 4",
    ],
)
@pytest.mark.parametrize(("error_factor", "codes"), [(2, []), (10, ["mean-breaks-limit"])])
def test_a_rescaled_frequency_is_judged_at_its_mean(load, limit, error_factor, codes):
    """The means are 5.5e-5 and 1.3e-4 /year."""
    uncertain = f"f ~ lognormal(median = 5e-5 /year, error_factor = {error_factor})\nevent e = f * 1 year"
    uncertain += f"\np ~ lognormal(median = 5e-5, error_factor = {error_factor})"
    uncertain += "\nsmall ~ uniform(1e-7, 2e-7)\nabout_one ~ uniform(0.99, 1.01)"
    model = load(f"use criteria\nuse reliability\n{uncertain}\nlimit {limit}")
    assert [found["code"] for found in model.check().to_dict()["diagnostics"]] == codes
