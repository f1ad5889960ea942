"""Where two features meet, a model gives what it gives when written another way, or it warns."""

import pytest
from closeness import near

import h2dsl

LEAK = "leak l { frequency = 1e-3 /year; through = 10 % }"
PLANT = f"component c {{ pressure = 35 MPa; bore = 4 mm; {LEAK} }}\n"
FILLS = "use components\nsolicitation fills { rate = 5000 /year }\n"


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
def test_a_person_nearer_to_a_line_than_its_spacing(load, spacing, warns):
    model = load(f"""use pipelines
    solicitation packing {{ rate = 1 /day }}
    line = LinePipe(packing, 5 bar, 3 bar, 33.7 mm, 3.2 mm, [[-5 m, 0 m], [5 m, 0 m]], x52, service_life = 40 year,
      flaws = 0.5 /km, flaw_depth = 0.05 mm, hit_rate = 5e-3 /(km*year), spacing = {spacing} m)""")
    said = [found.message for found in model.value("individual_risk([0 m, 1 m])").warnings]
    assert any("nearer to this line" in message for message in said) == warns
