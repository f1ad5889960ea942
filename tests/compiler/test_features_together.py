"""Where two features meet, a model gives what it gives when written another way, or it warns."""

import pytest
from closeness import near

import h2dsl

LEAK = "leak l { frequency = 1e-3 /year; through = 10 % }"
PLANT = f"component c {{ pressure = 35 MPa; bore = 4 mm; {LEAK} }}\n"
FILLS = "use components\nsolicitation fills { rate = 5000 /year }\n"


def member(text):
    return PLANT.replace("leak l", f"{text}; leak l")


def warned(model):
    return [found.code for found in model.warnings]


@pytest.mark.parametrize(
    ("member", "read"),
    [
        ("g = a or b", "g"),
        ("g: Event = any(a, b)", "g"),
        ("g = either(a, b)", "g"),
        ("g = [a or b]", "g"),
        ("g = [either(a, b)]", "g"),
        ("g = if 1 < 2 then a or b else a", "g"),
        ("leak k { on = fills; when = a or b; through = 1 % }", "k.when"),
    ],
)
def test_a_gate_without_its_keyword_is_each_items_own(load, member, read):
    text = f"{FILLS}fn either(x, y) = x or y\ncomponent T() {{ event a = 0.1; event b = 0.1; {member} }}\nt = 3 of T()"
    assert load(text).value(f"probability(any(t.{read}))").value == near(1 - 0.9**6)


def test_a_gate_without_its_keyword_is_one_of_many(load):
    text = "component T() { event a = 0.1; g = not a; on = true }\nt = 3 of T()\nevent e = 0.1\n"
    assert warned(load(text + "gate top = t.g and t.on and e")) == ["one-of-many"]


@pytest.mark.parametrize(("given", "chance"), [("lost", 0.1), ("true", 1)])
def test_each_item_has_a_vote(load, given, chance):
    text = f"event lost = 0.1\nevent manual = 0.1\ncomponent T(power: Event) {{}}\nt = 3 of T({given})"
    assert load(text).value("probability(atleast(2, t.power, manual))").value == near(chance)


@pytest.mark.parametrize("trip", ["any(banks.alarm)", "named"])
def test_a_gate_over_all_items_is_the_same_in_each(load, trip):
    model = load(f"""component Bank(trip: Event) {{ event alarm = 0.1; gate stops = trip }}
    banks = 3 of Bank({trip})
    gate named = any(banks.alarm)""")
    assert [model.value(f"probability({gate}(banks.stops))").value for gate in ("any", "all")] == [near(0.271)] * 2


@pytest.mark.parametrize("rest", ["t = T(S())\nset t.count = 3", "one = S()\nt = 3 of T(one)\nset t.s = S()"])
def test_an_override_counts_events_as_the_text_would(load, rest):
    model = load("record S() { event blind = 0.1 }\ncomponent T(s: S) { gate g = s.blind }\n" + rest)
    assert model.value("probability(any(t.g))").value == near(0.271)


def test_a_later_override_of_a_part_rules_over_what_it_restates(load):
    text = FILLS + "component c { pressure = 70 MPa; h = Hose(fills) }\nset h.count = 2\nset h.outer = 14 mm\n"
    model = load(text + "variant more { h = 5 of Hose(fills) }", variant="more")
    assert (model.value("h.count").value, model.value("h.outer", "mm").value) == (5, near(14))
    assert "h.count" not in repr(model.leaks())


def test_a_tags_count_is_its_rows_whatever_its_columns(load, write):
    write("p.csv", "tag,type,count,temperature [K]\nA,GenericValve,4,300\nB,GenericValve,4,\n")
    model = load('use generic\nc = inventory("p.csv", pressure = 35 MPa, bore = 5 mm)')
    changed = model.with_values({"A.count": 2, "B.count": 2})
    assert (model.value("A.count").value, warned(model)) == (4, [])
    assert changed.value("A.frequency").value == near(changed.value("B.frequency").value)


def test_solving_for_a_member_that_a_part_inherits(load):
    model = load(FILLS + "component c { pressure = 70 MPa; replace_after = 5 year; h = Hose(fills) }")
    target = model.with_values({"h.replace_after": "3 year"}).value("h.fatigue.frequency", "/year").value
    assert model.solve(f"h.fatigue.frequency = {target} /year", "h.replace_after", "year").value == near(3, 1e-5)


BUSY = "solicitation busy { rate = 1 /year }\nvariant v { fills.rate = busy.rate }"
DEMANDED = "solicitation s {{ rate = {} }}\nleak l {{ on = s; when = {}; through = 1 % }}"
FITTINGS = "f = [Fitting(size, fills, fills, 70 MPa) for size in [tube_3_8, tube_9_16]]\n"
COUNTED = """component C() {
  mass = 5 kg; strength ~ normal(9, 1); bursts = strength < 6
  solicitation fills { rate = 9 /year }
  leak l { on = fills; when = 1e-3 * mass / 5 kg; through = 1 % }
}
c = 10 of C()
"""
STEEL = "material plain { ferritic = true; ultimate_strength = 800 MPa; endurance_cycles = 1e7 }\n"
PLACED = (
    "use risk\ncomponent D(position) {{ leak l {{ life = 9 year; through = 1 % }}; o = Occupant([{}, -2 m]) }}\n"
    "a = D([50 m, 0 m])\nb = D([60 m, 0 m])"
)
GROUP = 'common_cause g { members = ["a", "b"]; probability = 0.01; beta = 10 % }'
POWER = "event grid = 0.1\nevent ups = 0.1\ngate dark = grid and ups\n"
SKID = "use fluids\ncomponent Skid({}) {{ leak l {{ life = 9 year; through = 1 % }} }}\n"
YARD = "component y {{ pressure = 35 MPa; bore = 4 mm; {}; s = Skid(); leak l {{ life = 9 year; through = 1 % }} }}\n"


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (
            FILLS
            + PLANT
            + "component d { pressure = 70 MPa; burst = Hose(fills).fatigue; "
            + LEAK
            + " ; bore = 4 mm }",
            "no-effect",
        ),
        ("use risk\n" + PLANT + "component shop { o = Occupant([6 m, 0 m]) }\nlimit pll(shop) < 1e-9 /year", "no-leak"),
        ("limit individual_risk([6 m, 0 m]) < 1e-9 /year", "no-leak"),
        (SKID.format("position = [0 m, 0 m]") + YARD.format("position = [40 m, 0 m]"), "outside-range"),
        (SKID.format("fluid = hydrogen") + YARD.format("fluid = methane"), "outside-range"),
        (SKID.format("position = [0 m, 0 m], fluid = hydrogen") + YARD.format("position = [0 m, 0 m]"), None),
        ("use generic\ncomponent d { valves = [GenericValve, GenericValve]; " + LEAK + " }", "no-effect"),
        ("use generic\nvalve = GenericValve\n" + PLANT, "no-effect"),
        ("record rules() { limit 2 < 1 }", "no-effect"),
        (f"event a = 0.01\nevent b = 0.01\n{GROUP}\ngate top = a and b", "no-effect"),
        (f"{GROUP}\nlimit probability(g.a and g.b) < 1", None),
        (GROUP, None),
        (f"component d {{ solicitation s {{ rate = 1 /year }}; {LEAK} }}", "no-effect"),
        (f"component d {{ material m {{ ultimate_strength = 1 MPa }}; {LEAK} }}", "no-effect"),
        (
            FILLS + "k = 9\ncomponent d { pressure = 70 MPa; corrosion_rate = k * 5 um/year\n"
            "component e { t = Tube(tube_1_4, fills) } }",
            "no-effect",
        ),
        (
            "t = 9 year\ncomponent d { t = 1 year; leak l { life = t; through = 1 % } }\nx = d.t\nset l.life = t / 2",
            "hidden-name",
        ),
        ("t = 9 year\ncomponent d { t = t; leak l { life = t; through = 1 % } }\nx = d.t\nset l.life = t / 2", None),
        (POWER + "record V(p) { event e = p }\nv = V(probability(dark))\ngate top = v.e and V(v.p).e", "shared-input"),
        (POWER + "event e = probability(dark)\ngate top = e and (grid or ups)", "shared-input"),
        (POWER + "event e = probability(grid)\ngate top = e and dark", None),
        ("f = 1e-6 ~ lognormal(median = 1e-3, error_factor = 3)", "outside-range"),
        ("fn f(t: Temperature) = t + 10 degC\nx = f(-60 degC)", "absolute-temperature"),
        ("limit 363 K - 10 degC < 358 K", "absolute-temperature"),
        ("limit 363 K - 10 degC < 90 K", None),
        ("expect 30 degC = 20 degC within 5 %", "absolute-temperature"),
        ("record V(p: Pressure, k = 1.1) { limit 11.1 barg <= k * p }\nv = V(10 barg)", "gauge-scaled"),
        ("record V(a: Pressure, b: Pressure) { ratio = a / b }\nv = V(11 barg, 10 barg)", "gauge-scaled"),
        (PLANT.replace("bore", "event isolation = true; bore"), "implausible"),
        (PLANT.replace("bore", "event isolation = 100 %; bore"), "implausible"),
        ("t = kelvin(-60 degC) + 10 degC", "absolute-temperature"),
        ("x = product([1.5, 10 barg])", "gauge-scaled"),
        ("d: PressureDifference = 10 barg - 8 bar", "absolute-pressure"),
        ("record V(p: Pressure, drop) { limit p - drop > 0 }\nv = V(0.2 barg, 0.5 bar)", "absolute-pressure"),
        (member("temp = -40 degC; limit temp >= -40 degC"), "no-effect"),
        (member("isolation_tme = 60 s; limit isolation_tme < 2 min"), "no-effect"),
        (member("design_pressure = 60 MPa; limit pressure < design_pressure"), None),
        ("use risk\n" + member("at = [9 m, 0 m]; o = Occupant(at)"), "no-effect"),
        ("use risk\n" + member("at = [9 m, 0 m]; position = at; o = Occupant(at)"), None),
        ("use physics\n" + member("room = Enclosure(30 m^2, 3 m); limit room.height > 2 m"), "no-effect"),
        (member("n = 20; require n >= 1"), "no-effect"),
        (member("rating = 40 MPa; require pressure < rating"), None),
        (member('revision = 3; service = "H2"'), None),
        (member("rate = 9 /year") + FILLS + BUSY, "no-effect"),
        ("isolation_time = 60 s\n" + member("event isolation = 0.9; isolation_time = 2 s"), "no-effect"),
        (
            FILLS + member("thermal = 90 MPa; a = Tube(tube_1_4, fills, thermal = thermal); b = Tube(tube_1_4, fills)"),
            "no-effect",
        ),
        (FILLS + "component d { pressure = 70 MPa; s = SafetyValve(fills, replace_after = 5 year) }", None),
        (
            "use reliability\ncomponent d { replace_after = 1 year\n"
            "leak k { on = replacement; when = 0.01; through = 1 % } }",
            "no-effect",
        ),
        ("cycles = 200\nf = 1e-7 /year*cycles", "hidden-name"),
        ("fn f(a: Pressure, b: Pressure) = a + b\nx = f(10 barg, 1 barg)", "gauge-sum"),
        ("fn f(a: Temperature, b: Temperature) = a + b\nx = f(-40 degC, 10 degC)", "absolute-temperature"),
        ("fn f(a: Temperature, b: Temperature) = (a + b) / 2\nx = f(-40 degC, 10 degC)", None),
        ("limit (10 barg + 20 barg) / 2 < 15.1 barg", None),
        ("p = 700 barg * kelvin(85 degC) / kelvin(15 degC)\nlimit 77 K < -150 degC", None),
        (member("temperature = 85 degC - 10 degC"), "absolute-temperature"),
        (f"component P() {{ {LEAK} }}\np = 10 of P()\nset p = P()", "one-of-many"),
        (
            "use risk\na = Wall([0 m, 1 m], [1 m, 1 m], 3 m)\n"
            "b = Wall([0 m, 2 m], [1 m, 2 m], 1 m)\nw = if false then a else b",
            "no-effect",
        ),
        ("use risk\n" + PLANT + "limit individual_risk(Occupant([9 m, 0 m], people = 30)) < 1 /year", "no-effect"),
        (PLACED.format("0 m"), "no-effect"),
        (PLACED.format("position[0]"), None),
        ("ratio = 9/16 in / 3/8 in", "inch-fraction"),
        ("ratio = 9/16 in / (3/8 in)", None),
        (FILLS + member("h = [Hose(fills, outer = 13 mm) for pressure in [35 MPa, 70 MPa]]"), "no-effect"),
        (FILLS + "h = [Hose(fills, pressure) for pressure in [35 MPa, 70 MPa]]", None),
        ("x = 1\nlimit all(x < 2 for each in [1, 3])", "no-effect"),
        ("x = 1\nn = sum(1 for a in [1, 3]) + sum(x for i in range(2)) + sum(x for _ in [1, 3])", None),
        (POWER + DEMANDED.format("1 /year * probability(dark)", "grid"), "shared-event"),
        (POWER + DEMANDED.format("1 /year", "probability(dark) * probability(ups)"), "shared-event"),
        (POWER + DEMANDED.format("1 /year * probability(ups)", "grid"), None),
        (f"component T() {{ {LEAK}; event e = l.frequency * 1 year }}\nt = 3 of T()\ntop = any(t.e)", "double-count"),
        (FILLS + "h = Hose(fills, 70 MPa)\nset h.fatigue.replace_after = 3 month", "no-effect"),
        (FILLS + FITTINGS + "set steel_316L.yield_strength = 220 MPa", "outside-range"),
        (FILLS + FITTINGS + "set tightening_share = 30 %", "outside-range"),
        ("record Rules() { limit 2 < 1 }", "no-effect"),
        (PLANT + "record Line(pressure) {}\nline = Line(95 MPa)", "no-effect"),
        ("expect 350 barg = 35.1 MPa within 1 %", None),
        (PLANT + "big = sum(l.frequency for l in leaks(c) if l.area_fraction >= 10)", "implausible"),
        (POWER + "limit probability(dark) < 5", "implausible"),
        (POWER + "limit probability(dark) < 5 % and probability(dark) <= 1", None),
        (f"component Skid() {{ {LEAK}; limit l.frequency < 1e-9 /year }}", "no-effect"),
        (POWER + "top = any(grid for i in range(10))", "repeated-input"),
        (PLANT + "pressure = 90 MPa", "no-effect"),
        ("limit 500 mbarg > 1 atm", None),
        (FILLS + FITTINGS + "set thread_9_16.length = 4 mm", "outside-range"),
        (FILLS + "v = FlowValve(tube_1_4, fills, fills, 70 MPa)\nset tube_1_4.inner = 3.2 mm", "outside-range"),
        (FILLS + "use reliability\nv = FlowValve(tube_1_4, fills, replacement, 70 MPa)", "no-effect"),
        (COUNTED + "total = sum(c.mass)", "one-of-many"),
        (COUNTED + "total = sum(x.mass * x.count for x in [c]) + sum(c.frequency) * 1 kg*s", None),
        (COUNTED + "leak header { on = c.fills; when = 1e-3; through = 1 % }", "one-of-many"),
        (COUNTED + "chance = probability(any(c.bursts))", "one-of-many"),
        (f"component trailer(t = 9 year) {{ leak l {{ life = t; through = 1 % }} }}\n{PLANT}", "no-effect"),
        (PLANT + "limit individual_risk([9 m, 0 m]) < 1e6 /year", "implausible"),
        (PLANT + "limit c.l.area_fraction > 1", "implausible"),
        ("x = 1\nvariant best_estimate { x = 2 }", "hidden-setting"),
        (FILLS + STEEL + "t = Tube(tube_1_4, fills, 70 MPa, plain)", "outside-range"),
        (FILLS + "v = FlowValve(tube_9_16, fills, fills, 70 MPa)\nset v.bore = 3 mm", "outside-range"),
        ("p = 2 barg ~ uniform(1 bar, 5 bar)", "absolute-pressure"),
        ("d: PressureDifference = 5 barg - 101.325 kPa", "absolute-pressure"),
        (FILLS + "leak l { on = fills; life = 3000 turn/min * 8000 hour; through = 1 % }", "radians"),
        ("ratio = 30 barg / 1 bara", None),
        ("life = 1e10 turn / 25 Hz", "radians"),
        ("life = 1e10 turn / (1500 turn/min)", None),
        (PLANT.replace("35 MPa", "3 barg - 1 barg"), "absolute-pressure"),
        ("use physics\nroom = Enclosure(30 m^2, 3 m)\n" + PLANT, "no-effect"),
        ("use fluids\nset hydrogen = methane\n" + PLANT, "no-effect"),
        (FILLS + "component d { pressure = 70 MPa; t = Tube(tube_1_4, fills) }\nset t.bore = 4 mm", "outside-range"),
    ],
)
def test_what_would_drop_out_warns(load, text, code):
    assert set(warned(load(text))) == {code} - {None}


def test_the_command_line_sets_an_unread_namesake(load):
    text = PLANT + "share = 0.2\nrecord r { share = 0.1 }\nx = r.share\nalone = 1"
    assert [warned(load(text, values={name: 0.3})) for name in ("share", "alone")] == [["no-effect"], []]


def test_a_name_that_a_used_module_keeps_reading(write):
    write("site/parts.hleak", FILLS + "component D() { pressure = 70 MPa; h = Hose(fills) }")
    write("site/main.hleak", "use parts\nsolicitation fills { rate = 50000 /year }\nd = D()")
    [found] = h2dsl.load("site").warnings
    assert (found.code, "parts.fills" in found.hint) == ("hidden-setting", True)
    write("site/main.hleak", "use parts\nset fills.rate = 50000 /year\nd = D()")
    assert warned(h2dsl.load("site")) == []


@pytest.mark.parametrize(("spacing", "warns"), [(20, True), (2, False)])
def test_people_nearer_to_a_line_than_its_spacing(load, spacing, warns):
    model = load(f"""use pipelines
    use risk
    solicitation packing {{ rate = 1 /day }}
    line = LinePipe(packing, 5 bar, 3 bar, 33.7 mm, 3.2 mm, [[-5 m, 0 m], [5 m, 0 m]], x52, service_life = 40 year,
      flaws = 0.5 /km, flaw_depth = 0.05 mm, hit_rate = 5e-3 /(km*year), spacing = {spacing} m)
    yard = Crowd([[-2 m, 1 m], [2 m, 1 m], [2 m, 3 m]], people = 3)""")
    for figure in ("individual_risk([0 m, 1 m])", "pll()", "societal_risk(2)", "societal_line(1, 2)"):
        assert any("nearer to this line" in found.message for found in model.value(figure).warnings) == warns
    assert any("too far apart" in found.message for found in model.value("risk_distance(1e-9 /year)").warnings) == warns


@pytest.mark.parametrize(
    ("first", "second", "main"),
    [
        ("use second\nx = 2 * k", "k = 1", "use first\nk = 5"),
        ("event grid = 0.1\ngate a = grid", "event grid = 0.1\ngate b = grid", "use first\nuse second\ntop = a and b"),
        ("fn f(a) = a\nx = f(1)", "", "use first\nfn f(a) = 2 * a"),
        ("x = 1\nvariant v { x = 2 }", "", "use first\ny = 1\nvariant v { y = 2 }"),
        (PLANT, "", "use first\n" + PLANT),
    ],
)
def test_namesakes_in_modules(write, first, second, main):
    for name, text in (("first", first), ("second", second), ("main", main)):
        write(f"site/{name}.hleak", text)
    assert warned(h2dsl.load("site")) == ["hidden-setting"]


def doubts(model, **options):
    return [found["code"] for found in model.check(**options).to_dict()["diagnostics"]]


def test_a_life_is_judged_at_the_mean_frequency_too(load):
    """The mean life is 1e4 exp(1/2) years, and one over the mean frequency is 1e4 exp(-1/2), or 6065."""
    text = (
        "leak l {{ life ~ lognormal(mu = ln(1e4), sigma = 1, unit = 1 year); through = 1 % }}\nlimit l.life > {} year"
    )
    assert [doubts(load(text.format(bound))) for bound in (5800, 6300)] == [[], ["mean-breaks-limit"]]
    assert doubts(load(text.format(3150).replace("limit l.life", "limit l.life / 2"))) == ["mean-breaks-limit"]


def test_a_limit_without_one_possible_sample(load):
    text = f"component P() {{ {LEAK} }}\nn = 20 ~ uniform(15, 30)\np = {{}} of P()\nlimit p.frequency < 1 /year"
    assert [doubts(load(text.replace("{}", count))) for count in ("n", "round(n)")] == [["mean-incomplete"], []]


@pytest.mark.parametrize("seed", range(1, 6))
def test_a_mean_that_lies_past_the_samples(load, seed):
    """The mean is exp(4.2^2 / 2), or 6768."""
    text = "x ~ lognormal(mu = 0, sigma = 1.4)\nlimit x^3 < {}"
    assert doubts(load(text.format(4000)), seed=seed)
    assert not doubts(load(text.format(1e6)), seed=seed)


@pytest.mark.parametrize(("nominal", "drawn"), [("barg", "bar"), ("bar", "barg"), ("barg", "barg")])
def test_an_uncertain_difference_in_gauge_units(load, nominal, drawn):
    model = load(f"d: PressureDifference = 2 {nominal} ~ uniform(1 {drawn}, 5 {drawn})")
    assert [model.value(text, "bar").value for text in ("d", "mean(d)")] == [near(2), near(3, 1e-4)]
    assert "mean" in repr(model.explain("d")) and not model.warnings


def test_solving_for_a_difference(load):
    model = load("d: PressureDifference = 1 bar\ny = 2 * d\nt = 20 degC\nrise = t - 0 degC")
    assert model.solve("y = 1 barg", "d", "barg").value == near(0.5)
    with pytest.raises(h2dsl.ModelError, match="difference of temperatures"):
        model.solve("rise = 10 degC", "t")


def test_a_result_that_stays_on_its_target_to_the_end(load):
    found = load("x = 1\ny = min(x, 2)").solve("y = 2", "x")
    assert found.value == near(2) and "lower below" in repr(found)


def test_a_flow_meets_its_target_once(load):
    assert "too often" not in repr(load(PLANT.replace("35 MPa", "5 barg")).solve("l.mass_flow = 0.1 g/s", "pressure"))


@pytest.mark.parametrize("member", ["restrictor = 0.1 mm^2", "supply_volume = 50 L"])
@pytest.mark.parametrize(("around", "beside"), [("pressure = 70 MPa", ""), ("", "pressure = 70 MPa")])
def test_what_lies_upstream_of_a_regulator(load, member, around, beside):
    def warns(low):
        parts = f"component high {{ {beside}\n{LEAK} }}\ncomponent low {{ {low}\n{LEAK} }}"
        model = load(f"component c {{ bore = 4 mm; {member}; {around}\n{parts} }}")
        return any("pressure of each leak" in w.message for w in model.value("individual_risk([2 m, 0 m])").warnings)

    assert (warns("pressure = 1 MPa"), warns(f"pressure = 1 MPa; {member}")) == (True, False)


def test_an_override_of_a_name_that_two_modules_have(write):
    write("site/east.hleak", "k = 1\nto_east = k")
    write("site/west.hleak", "k = 1\nto_west = k\nvariant v { k = 5 }")
    write("site/main.hleak", "use east\nuse west")
    model = h2dsl.load("site", variant="v")
    assert ([model.value(name).value for name in ("to_east", "to_west")], warned(model)) == ([1, 5], [])
    assert [warned(h2dsl.load("site", values={name: 5})) for name in ("k", "east.k")] == [["hidden-name"], []]


def test_files_that_are_left_out(write):
    write("site.hleak", PLANT)
    write("areas/more.hleak", LEAK)
    assert (warned(h2dsl.load()), warned(h2dsl.load("."))) == (["no-effect"], [])
    write("extra.hleak.txt", LEAK)
    assert warned(h2dsl.load(".")) == ["no-effect"]


def test_a_leak_and_its_isolation_under_one_uncertain_load(load):
    text = member("event jams = probability(load > 4); gate isolation = not jams") + "load ~ normal(3, 0.5)"
    model = load(text.replace("1e-3 /year", "1 /year * probability(load > 4)"))
    assert "shared-input" in [found.code for found in model.value("individual_risk([3 m, 0 m])").warnings]


def test_solving_for_the_frequency_of_one_item(load):
    found = load(f"component P() {{ {LEAK} }}\np = 10 of P()").solve("p.frequency = 0.05 /year", "l.frequency")
    assert "it is now 0.001 /year" in repr(found)


def test_a_life_is_no_pressure(codes):
    assert codes("leak l { life = 70 MPa; through = 1 % }") == ["unit-clash"]


STEEL = "material carbon { ultimate_strength = 500 MPa; endurance_cycles = 1e6; corrosion_rate = 0.1 mm/year }\n"
OWN_LEAK = "corrosion_rate = 0.1 mm/year; leak l { life = 3 mm / corrosion_rate; through = 1 %; bore = 1 mm }"


@pytest.mark.parametrize(
    ("part", "passed"),
    [
        ("t = Tube(tube_3_8, fills, material = carbon{})", "carbon.corrosion_rate"),
        (OWN_LEAK + "; t = Tube(tube_3_8, fills{})", "corrosion_rate"),
    ],
)
def test_a_rate_of_corrosion_that_misses_its_tube(load, part, passed):
    text = f"{FILLS}{STEEL}component c {{ pressure = 35 MPa; {part} }}"
    left, given = (load(text.replace("{})", f"{more})")) for more in ("", f", corrosion_rate = {passed}"))
    assert (len(left.warnings), warned(given)) == (1, [])


def test_an_argument_of_a_list_that_stops_at_a_template(load, write):
    write("p.csv", "tag,type,size\nA,Tube,tube_3_8\nB,Run,\n")
    model = load(
        FILLS
        + """component Run() { t = Tube(tube_3_8, fills) }
    parts = inventory("p.csv", pressure = 35 MPa, duty = fills, corrosion_rate = 0.1 mm/year)"""
    )
    assert ["`Tube` in it keeps its default" in found.message for found in model.warnings] == [True]


@pytest.mark.parametrize(
    ("cell", "codes"), [("2 bar", ["absolute-pressure"]), ("2", []), ("3 bara", []), ("20 psig", [])]
)
def test_a_plain_pressure_in_a_column_of_gauge_readings(load, write, cell, codes):
    write("p.csv", f"tag,type,pressure [barg]\nA,P,{cell}\n")
    assert warned(load(f'component P() {{ bore = 4 mm; {LEAK} }}\nparts = inventory("p.csv")')) == codes


def test_a_test_pressure_is_a_result(load):
    assert warned(load(member("rating = 40 MPa; test_pressure = 1.5 * rating"))) == []


def test_a_product_of_means_between_tests_as_a_when(load):
    text = "use reliability\nsolicitation s { rate = 1 /year }\np = pfd_1oo1(1e-6 /hour, 1 year)\n"
    leaks = (f"leak l {{ on = s; when = {when}; through = 1 % }}" for when in ("p * p", "0.5 * p"))
    assert [warned(load(text + leak)) for leak in leaks] == [["course-lost"], []]


def test_a_crowd_made_inside_an_expression(load):
    crowd = "Crowd([[5 m, 0 m], [9 m, 0 m], [9 m, 4 m]], people = 20)"
    assert warned(load(f"use risk\n{PLANT}x = individual_risk({crowd})")) == ["no-effect"]


def test_an_argument_that_the_template_declares_itself(load):
    with pytest.raises(h2dsl.ModelError, match="declares its own"):
        load(f"component P() {{ event isolation = false; {LEAK} }}\np = P(isolation = true)")


def test_an_earlier_override_in_a_part_that_is_replaced(load):
    text = FILLS + "component c { pressure = 35 MPa; h = Hose(fills) }\nset h.replace_after = 1 year\n"
    text += "variant v { h = Hose(fills, bore = 3 mm) }\n"
    text += "variant w { h = Hose(fills, bore = 3 mm); h.replace_after = 1 year }"
    assert [warned(load(text, variant=name)) for name in ([], "v", "w")] == [[], ["hidden-setting"], []]


@pytest.mark.parametrize(("call", "codes"), [("D()", ["hidden-name"]), ("D(fills)", [])])
def test_a_template_does_not_see_the_names_around_its_call(load, call, codes):
    text = FILLS + "component D(duty: Solicitation = fills) { h = Hose(duty, 35 MPa) }\n"
    bus = f"solicitation fills {{ rate = 1 /day }}; d = {call}; h = Hose(fills, 35 MPa)"
    assert warned(load(f"{text}component bus {{ {bus} }}")) == codes


@pytest.mark.parametrize(("given", "codes"), [("70 MPa", ["no-effect"]), ("35 MPa", [])])
def test_a_working_pressure_that_reaches_one_part_of_two(load, given, codes):
    bank = "component Bank(working_pressure) { h = Hose(fills); t = Tube(tube_3_8, fills, working_pressure) }\n"
    assert warned(load(f"{FILLS}{bank}component c {{ pressure = 35 MPa; b = Bank({given}) }}")) == codes


def test_a_set_through_the_alias_of_a_module(write):
    write("site/parts.hleak", "k = 1\ntwice = 2 * k")
    write("site/main.hleak", "use parts as p\nk = 7\nset p.k = 5\ny = p.twice + k")
    assert h2dsl.load("site").value("y").value == 17


@pytest.mark.parametrize(
    "choice",
    [
        "walls = if 1 > 2 then [tall] else []",
        "options = [tall, Wall([4 m, -5 m], [4 m, 5 m], 1 m)]\nwall = options[1]",
        "walls = [w for w in [tall] if w.height < 2 m]",
        "wall = Wall([4 m, -5 m], [4 m, 5 m], 1 m)\nvariant v { wall = tall }",
    ],
)
def test_a_wall_that_is_not_chosen_still_stands(load, choice):
    assert warned(load(f"use risk\n{PLANT}tall = Wall([4 m, -5 m], [4 m, 5 m], 6 m)\n{choice}")) == ["no-effect"]


@pytest.mark.parametrize(
    ("around", "given", "warns"),
    [
        ("replace_after = 30 year", "", True),
        ("replace_after = 5 year", "", False),
        ("", "inspection_interval = 25 year", True),
        ("", "inspection_interval = 5 year, detectable_depth = 40 mm", True),
    ],
)
def test_a_vessels_life_beside_the_plants(load, around, given, warns):
    model = load(f"""{FILLS}use materials
    component c {{ pressure = 45 MPa; {around}
      h = Hose(fills)
      v = SteelVessel(fills, 45 MPa, 40 MPa, 400 mm, 30 mm, 500 L, cr_mo_steel, 60 MPa * sqrt(1 m), 10 year,
        0.1, 0.2 mm, {given}) }}""")
    assert any("`service_life`" in found.message for found in model.warnings) == warns


@pytest.mark.parametrize(
    ("part", "bare", "full"),
    [
        ("GenericValve(fluid = hydrogen)", "fluid = methane", "a.fluid = methane"),
        ("Own()", "mounting_operations = 30", "a.mounting_operations = 30"),
    ],
)
def test_one_part_captures_a_bare_set(load, part, bare, full):
    text = f"""use generic
    use fluids
    component Own(mounting_operations = 1) {{ leak l {{ frequency = mounting_operations / 1 year; through = 1 % }} }}
    component c {{ pressure = 5 MPa; bore = 4 mm; a = {part}; b = GenericValve() }}
    """
    assert [warned(load(f"{text}set {line}")) for line in (bare, full)] == [["hidden-name"], []]


def test_a_limit_in_a_leak_reads_an_outer_namesake(load):
    text = member("mass_flow = 1 g/s").replace("10 % }", "10 %; limit mass_flow < 2 g/s }")
    assert "hidden-name" in warned(load(text))


@pytest.mark.parametrize(
    ("template", "code"),
    [("record Misuse() { event occurs = 1e-4 }", "hidden-setting"), (f"component Pump() {{ {LEAK} }}", "no-effect")],
)
def test_a_template_that_nothing_calls_beside_a_plant(load, template, code):
    assert warned(load(f"{FILLS}h = Hose(fills, 35 MPa)\n{template}")) == [code]


@pytest.mark.parametrize(
    ("tag", "warns"),
    [
        ("V-12 [x2]", True),
        ("V-22 *4", True),
        ("V-101 A B C", True),
        ("V-10[1-4]", True),
        ("# V-1", True),
        ("#1", False),
        ("T-3/8-01", False),
    ],
)
def test_more_forms_of_a_tag(load, write, tag, warns):
    write("p.csv", f"tag,type\n{tag},P\n")
    assert bool(load(f'component P() {{ {LEAK} }}\nparts = inventory("p.csv")').warnings) == warns


def test_a_pipes_length_and_bore_the_wrong_way_round(load):
    assert warned(load("use generic\np = GenericPipe(8 mm, 20 m, 1 MPa)")) == ["outside-range"]


@pytest.mark.parametrize(("place", "codes"), [("[1 m, 0 m]", ["no-effect"]), ("[61 m, 0 m]", [])])
def test_an_occupant_who_is_placed_from_their_part(load, place, codes):
    template = f"component D() {{ pressure = 5 MPa; bore = 4 mm; user = Occupant({place}); {LEAK} }}\n"
    assert warned(load(f"use risk\n{template}d = D(position = [60 m, 0 m])")) == codes


def test_a_span_that_cannot_take_in_its_room(load):
    room = "enclosure = Enclosure(floor_area = 80 m^2, height = 3 m, span = 1 m)"
    assert warned(load("use physics\n" + member(room))) == ["outside-range"]


@pytest.mark.parametrize(("inner", "codes"), [("pressure = 95 MPa", ["hidden-name"]), ("", [])])
def test_a_formula_that_keeps_the_pressure_further_out(load, inner, codes):
    part = f"component d {{ {inner}\nleak k {{ life = lasting; through = 1 % }} }}"
    assert warned(load(member(f"lasting = 100 year * 35 MPa / pressure; {part}"))) == codes
