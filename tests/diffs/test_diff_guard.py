"""What `--fail-on-increase` watches beyond frequencies: flow, unisolated frequency and risk."""

import math
import re

import pytest

import h2dsl

PLANT = """
use risk
solicitation filling { rate = 1000 /year }
setback = 8 m
spare = 1
component s {
  pressure = 35 MPa; bore = 4 mm; position = [0 m, 0 m]
  event controller = 0.01
  event seal = 0.02
  event valve = 0.1
  gate isolation = not (controller or valve)
  leak big { frequency = 100 /year; through = 90 % }
  leak mid { frequency = 1e-3 /year; through = 20 % }
  leak plug { on = filling; when = controller and seal; through = 1 % }
}
"""
PEOPLE = "shop = Occupant([setback, 0 m], people = 4)\ngate_house = Occupant([0 m, 11 m], presence = 10 %)\n"
OWN_TREE = """
fn harm(x) = exp(-x^2 / 1 m^2)
record Simple(isolation: Event = false, boost = 1, x: Length = 5 m, z: Length = 0 m) {
  safe = Outcome(when = isolation)
  fire = Outcome(when = not isolation, fatality = 0.1 * boost * harm(x) * harm(z))
}
"""


@pytest.fixture
def edited(write):
    def compare(*replacements, text=PLANT):
        new = text
        for old_words, new_words in replacements:
            assert old_words in new
            new = new.replace(old_words, new_words)
        return h2dsl.diff(h2dsl.load(write("a/m.hleak", text)), h2dsl.load(write("b/m.hleak", new)))

    return compare


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=0)


def added(leak):
    return "  leak big", f"  leak extra {{ {leak} }}\n  leak big"


@pytest.mark.parametrize(
    ("edits", "said"),
    [
        ([("35 MPa", "70 MPa")], "the flow of s.big"),
        ([("20 %", "40 %"), ("90 %", "45 %")], "the flow of s.mid"),
        ([("valve = 0.1", "valve = 0.2")], "s.mid, unisolated"),
        ([("gate isolation", "gate shutdown")], "the total, unisolated"),
        ([("1e-3 /year;", "1e-3 /year; event isolation = false;")], "s.mid, unisolated"),
        ([("controller or valve", "controller or valve or 1 > 0")], "s.big, unisolated"),
        ([("pressure = 35 MPa;", "")], "cannot be ruled out: the flow of s.big"),
        ([("mid", "renamed"), ("20 %", "40 %")], "against the removed ones, for"),
        ([("mid", "renamed"), ("1e-3", "2e-3")], "against the removed ones, 0.001 -> 0.002"),
        ([("mid {", "renamed { event isolation = false;")], "against the removed ones, unisolated"),
        ([("component s", "component t"), ("35 MPa", "70 MPa")], "the total, for"),
        ([("component s", "component t"), ("pressure = 35 MPa;", "")], "with a blank flow"),
        ([("component s", "component t"), ("100 /", "99 /"), ("1e-3", "2e-3")], "t.mid, formerly s.mid"),
        ([("component s", "component t"), ("100 /", "99 /"), ("20 %", "40 %")], "the flow of t.mid"),
        ([("big", "x"), ("mid", "y"), ("100 /", "99 /"), ("1e-3", "2e-3")], "s.y, formerly s.mid"),
        ([added("frequency = 1e-6 /year; through = 50 %; pressure = 90 MPa")], "the total, for"),
        ([added("frequency = 5 /year; through = 1 %; event isolation = false")], "the total, unisolated"),
    ],
)
def test_a_rise_is_caught_whatever_hides_it(edited, edits, said):
    assert said in "\n".join(edited(*edits).increases(0.1))


@pytest.mark.parametrize(
    "edits",
    [
        [("35 MPa", "36 MPa")],
        [("35 MPa", "20 MPa"), ("valve = 0.1", "valve = 0.01")],
        [("component s", "component t")],
        [("component s", "component t"), ("35 MPa", "36 MPa")],
        [("mid", "renamed"), added("frequency = 0.01 /year; through = 80 %")],
        [("  leak mid", "  # leak mid")],
    ],
)
def test_what_is_no_rise(edited, edits):
    assert edited(*edits).increases(0.1) == ()


@pytest.mark.parametrize(
    "limit",
    [
        "individual_risk([setback, 0 m]) < 9 /year",
        "all(1 /year / individual_risk([setback, y]) > 1 for y in [0 m, 1 m])",
    ],
)
def test_a_risk_that_only_a_limit_asks_for(edited, limit):
    text = f"{PLANT}limit {limit}"
    assert "individual_risk([setback" in edited(("setback = 8 m", "setback = 4 m"), text=text).increases(0.1)[0]
    assert edited(("setback = 8 m", "setback = 9 m"), text=text).increases(0.1) == ()


def test_a_renamed_leak_is_not_taken_for_another_of_the_same_size(edited):
    text = "leak L() { life = 9 year; through = 1 % }\ncomponent p { a = 10 of L(); b = 20 of L() }"
    assert edited(("component p", "component q"), ("b = 20", "b = 8"), ("a = 10", "a = 20"), text=text).increases(0.1)


def test_renamed_occupants_are_compared_by_rank(edited):
    text = PLANT + "near = Occupant([1 m, 0 m], people = 900)\nfar_off = Occupant([8 m, 0 m])\n"
    [said] = edited(("near", "a"), ("far_off = Occupant([8", "b = Occupant([4"), text=text).increases(0.1)
    assert "new occupant" in said


def test_without_a_pressure_the_hole_stands_for_the_flow(edited):
    text = PLANT.replace("pressure = 35 MPa;", "")
    assert "the hole of s.big" in edited(("4 mm", "4.3 mm"), text=text).increases(0.1)[0]
    assert edited(("4 mm", "4.1 mm"), text=text).increases(0.1) == ()
    assert "mm^2 and more" in edited(("mid", "renamed"), ("20 %", "40 %"), text=text).increases(0.1)[0]


def test_an_event_that_a_leak_shares_with_its_isolation_counts_once(edited):
    result = edited(("controller and seal", "other and seal"), ("  event seal", "  event other = 0.01\n  event seal"))
    (plug,) = result.to_dict()["leaks"]
    assert [plug["ratio"], plug["before_unisolated_per_year"]] == close([1, 1000 * 0.01 * 0.02])
    assert plug["after_unisolated_per_year"] == close(0.2 * (1 - 0.99 * 0.9))
    assert [cause["name"] for cause in plug["causes"]] == ["s.plug.when"]


def test_an_isolation_is_a_cause_and_compiles_no_event_tree(load):
    model = load(PLANT)
    result = h2dsl.diff(model, model.with_values({"s.valve": 0.3}))
    total = result.to_dict()["unisolated"]
    assert total["after_per_year"] == close(100.001 * (1 - 0.99 * 0.7) + 0.2)
    assert [(cause["name"], cause["share"]) for cause in total["causes"]] == [("s.valve", 1)]
    assert (result.to_dict()["other_edits"], result.to_dict()["risk"]) == ([], None)
    assert "| unisolated |" in result.to_markdown()
    assert not any("outcomes" in part.members for part in model._compilation.context.instances)


def test_an_isolation_that_is_a_number_gets_no_credit(edited):
    result = edited(("gate isolation = not (controller or valve)", "isolation = 0.99"))
    assert result.increases(0.1)
    assert "not an event" in result.to_markdown()


def test_the_risk_is_that_of_the_risk_command(load):
    old = load(PLANT + PEOPLE)
    new = old.with_values(setback="4 m")
    result = h2dsl.diff(old, new)
    risk = result.to_dict()["risk"]
    for side, model in (("before", old), ("after", new)):
        assert risk["pll"][f"{side}_per_year"] == close(model.value("pll()", "/year").value)
        assert risk["far"][f"{side}_per_1e8_hours"] == close(model.value("far()").value)
        assert risk["occupants"][1][f"{side}_per_year"] == close(model.value("individual_risk(shop)", "/year").value)
    assert [cause["name"] for cause in risk["pll"]["causes"]] == ["setback"]
    assert result
    assert [line.split(": ")[1].split(",")[0] for line in result.increases(0.1)] == [
        "the PLL",
        "the FAR",
        "the risk to shop",
    ]
    assert all("risk to shop" in text and "no effect" not in text for text in (str(result), result.to_markdown()))
    assert h2dsl.diff(new, old).increases(0) == ()


@pytest.mark.parametrize(
    ("edits", "said"),
    [
        ([("10 %)", "50 %)")], "the risk to gate_house"),
        ([("10 %)", "50 %)"), ("gate_house", "lodge")], "new occupant"),
        ([("people = 4", "people = 8")], "the PLL"),
        ([("gate_house =", "queue = [Occupant([d, 0 m]) for d in [2 m, 3 m]]\ngate_house =")], "the PLL"),
        ([("[0 m, 0 m]", "[0 m, 0 m, 1 m]")], "cannot be ruled out: the risk is not compared"),
    ],
)
def test_a_rise_in_risk(edited, edits, said):
    assert said in "\n".join(edited(*edits, text=PLANT + PEOPLE).increases(0.1))


@pytest.mark.parametrize("limit", ["", "limit pll() < 1 /year"])
@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (("gate_house =", "visitor = Occupant([3 m, 0 m])\ngate_house ="), "visitor"),
        (("bore =", "direction = 0 deg; bore ="), "s.direction"),
        (("bore =", "event_tree = Simple; bore ="), "s.event_tree"),
        (("gate isolation", "gate shutdown"), "s.isolation"),
        (added("life = 10 year; through = 100 %"), "s.extra"),
    ],
)
def test_the_cause_of_a_change_in_risk_is_the_edit_itself(edited, edit, cause, limit):
    causes = edited(edit, text=PLANT + PEOPLE + OWN_TREE + limit).to_dict()["risk"]["pll"]["causes"]
    assert [(found["name"], found["share"]) for found in causes] == [(cause, close(1))]


def test_a_risk_too_faint_to_mean_anything_is_not_watched(edited):
    assert edited(("40 m", "39 m"), text=PLANT + "far_off = Occupant([40 m, 0 m])").increases(0.1) == ()


def test_a_risk_that_cannot_be_computed_still_lets_the_leaks_be_compared(edited):
    text = PLANT.replace("pressure = 35 MPa;", "") + PEOPLE
    result = edited(("100 /year", "50 /year"), text=text)
    assert (len(result.to_dict()["leaks"]), result.increases(0.1)) == (1, ())
    assert "the risk is not compared" in result.to_markdown()
    assert edited(("8 m", "2 m"), text=text).increases(0.1)


@pytest.mark.parametrize("people", ["", PEOPLE])
def test_a_setting_bears_on_the_risk(load, people):
    model = load(PLANT + people)
    result = h2dsl.diff(model, model.with_values(exposure_time="120 s", spare=2))
    edits = {edit["name"]: edit["bears_on_risk"] for edit in result.to_dict()["other_edits"]}
    assert edits == {"exposure_time": True, "spare": False}
    assert "exposure_time" not in str(result).partition("no effect")[2]
    assert "spare" in str(result).partition("no effect")[2]
    assert bool(result.increases(0)) == bool(people)


@pytest.mark.parametrize(
    ("edit", "name"),
    [
        (("8 m", "4 m"), "setback"),
        (("0.1 * boost", "0.2 * boost"), "Simple(...)"),
        (("1 m^2", "9 m^2"), "harm(...)"),
        (("  event seal", "  boost = 2\n  event seal"), "s.boost"),
    ],
)
def test_without_occupants_what_risk_reads_is_still_told_apart(edited, edit, name):
    text = PLANT.replace("[0 m, 0 m]", "[setback, 0 m]" + "; event_tree = Simple" * (name != "setback")) + OWN_TREE
    result = edited(edit, text=text)
    assert {found["name"]: found["bears_on_risk"] for found in result.to_dict()["other_edits"]}[name]
    assert "no effect" not in str(result)


def test_a_record_of_the_models_own_is_no_occupant(edited):
    text = "record Occupant(position) {}\nx = Occupant([1 m, 2 m])\nleak a { life = 1 year; through = 1 % }"
    assert not any(edit["bears_on_risk"] for edit in edited(("2 m", "3 m"), text=text).to_dict()["other_edits"])


def test_the_command_fails_and_says_why(write, run):
    write("m.hleak", PLANT + "variant worse { s.isolation = false }")
    result = run("diff", ".", "worse", "--fail-on-increase", "10%")
    assert result.exit_code == 1
    assert "increase of over 10 %: s.mid, unisolated, 1.09e-4 -> 0.001 /year" in result.stderr


UNCERTAIN = PLANT.replace("1e-3 /year", "1e-3 /year ~ lognormal(median = 1e-3 /year, error_factor = 3)")


def test_a_wider_distribution_raises_the_mean(edited):
    [reason] = edited(
        ("error_factor = 3", "error_factor = 10"), text=UNCERTAIN.replace("gate isolation", "gate g")
    ).increases(0.1)
    ratio = math.exp((math.log(10) ** 2 - math.log(3) ** 2) / 1.6449**2 / 2)
    assert "the mean of s.mid" in reason
    assert float(re.search(r"x([0-9.]+)", reason)[1]) == pytest.approx(ratio, rel=0.03)


@pytest.mark.parametrize(
    "edit",
    [("error_factor = 3", "error_factor = 2"), ("component s", "component t"), ("spare = 1", "spare ~ normal(1, 1)")],
)
def test_a_narrower_or_a_renamed_distribution_is_no_rise(edited, edit):
    assert edited(edit, text=UNCERTAIN).increases(0) == ()


def test_a_wider_chance_of_failure_raises_the_mean_risk(edited):
    wide = ("valve = 0.1", "valve = 0.1 ~ uniform(0.05, 0.45)")
    assert any("the mean of the PLL" in reason for reason in edited(wide, text=PLANT + PEOPLE).increases(0.5))


@pytest.mark.parametrize(
    ("before", "after", "word"),
    [
        ("isolation_time = 2 s", "isolation_time = 60 s", "isolation_time"),
        ("", "isolated_volume = 5 L", "isolated_volume"),
        ("supply_volume = 50 L", "supply_volume = 500 L", "supply_volume"),
        ("supply_volume = 50 L", "", "supply_volume"),
    ],
)
def test_a_longer_release_without_people(edited, before, after, word):
    def reasons(old, new):
        return edited(
            (f"{old}\n leak big", f"{new}\n leak big"), text=PLANT.replace("leak big", f"{old}\n leak big")
        ).increases(0.1)

    [reason] = reasons(before, after)
    assert f"the `{word}` of s.big" in reason and reasons(after, before) == ()


def test_a_new_isolation_may_take_its_time(edited):
    new = ("gate g =", "isolation_time = 2 s; gate isolation =")
    assert edited(new, text=PLANT.replace("gate isolation", "gate g")).increases(0) == ()


def test_a_higher_pressure_where_the_flow_is_blank(edited):
    [reason] = edited(("35 MPa", "70 MPa"), text=PLANT.replace("bore = 4 mm;", "")).increases(0.1)
    assert "`pressure` of s.big, 35 -> 70 MPa" in reason


def test_a_shared_gate_that_becomes_a_number(edited):
    there = ("when = controller and seal", "when = 2e-4")
    assert edited(there, text=PLANT + PEOPLE).increases(0.1) == ()
    assert "s.plug, unisolated" in "".join(edited(there[::-1], text=PLANT.replace(*there)).increases(0.1))


def test_a_wider_distribution_under_a_new_name(edited):
    edits = ("error_factor = 3", "error_factor = 10"), ("leak mid", "leak middle")
    assert any("the mean of" in reason for reason in edited(*edits, text=UNCERTAIN).increases(0.1))


def test_people_who_move_into_the_reach_of_a_rare_large_hole(edited):
    hole = "through = 0.01 % ~ truncated(lognormal(median = 0.01 %, error_factor = 10), high = 100 %)"
    leak = f"leak l {{ frequency = 0.1 /year; {hole} }}"
    text = f"use risk\ncomponent s {{ pressure = 35 MPa; bore = 30 mm; {leak} }}\nshop = Occupant([25 m, 0 m])"
    assert any("the mean of the PLL" in reason for reason in edited(("25 m", "9 m"), text=text).increases(0.1))
    assert edited(("component s", "component t"), text=text).increases(0) == ()


def test_the_same_hours_in_a_larger_group(edited):
    group = ("people = 4)", "people = 40, presence = 10 %)")
    reasons = edited(group, text=PLANT + PEOPLE).increases(0.1)
    assert reasons and all("deaths or more" in reason for reason in reasons)


def test_a_room_without_people_cannot_be_judged(edited):
    room = "enclosure = Enclosure(30 m^2, 3 m, upper_vent = 1 m^2); leak big"
    found = edited(("= 1 m^2", "= 0.1 m^2"), text="use physics\n" + PLANT.replace("leak big", room))
    assert [edit["bears_on_risk"] for edit in found.to_dict()["other_edits"]] == [True]
    assert [each.code for each in found.warnings] == ["not-compared"]


def test_a_hole_that_becomes_uncertain(edited):
    wide = ("through = 20 %", "through = 20 % ~ uniform(10 %, 90 %)")
    assert any("the mean of the flow of s.mid" in reason for reason in edited(wide, text=PLANT + PEOPLE).increases(0.1))


def test_two_channels_that_come_to_share_one_uncertain_value(edited):
    shared = "p ~ lognormal(median = 0.01, error_factor = 5)\nevent controller = p"
    text = PLANT.replace("event controller = 0.01", shared).replace("seal = 0.02", "seal = 0.01")
    assert any(
        "the mean of s.plug" in reason for reason in edited(("seal = 0.01", "seal = p"), text=text).increases(0.1)
    )


AIMED = """use risk
component s { pressure = 35 MPa; bore = 4 mm; position = [0 m, 0 m]; direction = 180 deg; supply_volume = 50 L
  leak l { frequency = 1e-2 /year; through = 100 % } }
"""
FENCE = "f = Boundary([[-90 m, -30 m], [5 m, -30 m], [5 m, 30 m], [-90 m, 30 m]])\n"
TURNED = ("180 deg", "0 deg")


def test_a_figure_in_other_words(edited):
    text, reworded = AIMED + "limit individual_risk([8 m, 0 m]) < 1 /year", ("[8 m, 0 m]", "[800 cm,0 m]")
    assert (len(edited(TURNED, reworded, text=text).increases(0.1)), edited(reworded, text=text).increases(0)) == (
        1,
        (),
    )


def test_a_leak_that_moves_past_its_fence(edited):
    [reason] = edited(("[0 m, 0 m]", "[50 m, 0 m]"), text=AIMED + FENCE).increases(0.1)
    assert "on or outside f" in reason


def test_a_fence_that_is_removed_beside_another_edit(edited):
    text = AIMED + FENCE + "far = Occupant([0 m, 300 m])"
    assert [[each.code for each in edited((FENCE, ""), *more, text=text).warnings] for more in ([], [TURNED])] == [
        [],
        ["not-compared"],
    ]


def test_a_larger_supply_under_a_new_name(edited):
    [reason] = edited(("leak l ", "leak m "), ("50 L", "500 L"), text=AIMED).increases(0.1)
    assert "`supply_volume`" in reason


def test_a_mean_that_falls_since_its_worst_samples_are_impossible(edited):
    text = PLANT.replace("seal = 0.02", "seal ~ lognormal(median = 0.2, error_factor = 10)")
    assert any("impossible samples" in reason for reason in edited(("= 10)", "= 100)"), text=text).increases(0.1))


def test_a_burst_under_a_new_name_cannot_be_judged(edited):
    found = edited(("leak l {", "leak m { event_tree = VesselBurst;"), text=AIMED)
    assert [each.code for each in found.warnings] == ["not-compared"]


def test_what_the_flow_does_not_show(edited):
    past = AIMED.replace("supply_volume", "restrictor = 1 mm^2; isolated_volume")
    burst = AIMED.replace("leak l {", "leak l { event_tree = VesselBurst;")
    [hole] = edited(("4 mm", "12 mm"), text=past).increases(0.1)
    [pressure] = edited(("35 MPa", "90 MPa"), ("4 mm", "2.5 mm"), text=burst).increases(0.1)
    assert "`area`" in hole and "`pressure`" in pressure
