"""Sums and gates over counted parts give what so many separate parts give, or they warn."""

import pytest
from closeness import near

PARTS = """
solicitation shared { rate = 1 /year }
component Sensor() { event failed = 0.1 }
component Pipe(length: Length, duty: Solicitation = shared) {
  solicitation fills { rate = 10 /year }
  leak l { on = fills; when = 1e-3 * length / 1 m * duty.rate * 1 year; through = 1 % }
  event stuck = 0.1
  event open = 0.2
  gate passes = stuck and open
  sensors = 2 of Sensor()
  gate blind = all(sensors.failed)
}
fn twice(pipe: Pipe) = 2 * pipe.length
fn both(pipe: Pipe) = all(pipe.stuck, pipe.open)
a = 3 of Pipe(1 m)
b = Pipe(2 m)
"""


def warned(model):
    return {found.code for found in model.warnings}


@pytest.mark.parametrize(
    "formula",
    [
        "sum(p.fills.rate for p in [a, b])",
        "sum(p.duty.rate for p in [a, b])",
        "sum(2 * p.length for p in [a, b])",
        "sum(twice(p) for p in [a, b])",
        "sum(p.sensors.count for p in [a, b])",
        "product(p.length / 1 m for p in [a, b])",
        "sum(1 for p in [a, b])",
        "sum(a.duty.rate, b.duty.rate)",
        "a.fills.rate + b.fills.rate",
        "sum(listed)\nlisted = [2 * p.length for p in [a, b]]",
        "any(all(p.stuck, p.open) for p in [a, b])",
        "any(both(p) for p in [a, b])",
        "any(both(a))",
        "any(g)\ngate g = all(a.sensors.failed)",
        "any(all(p.sensors.failed) for p in [a, b])",
        "any(atleast(2, a.sensors.failed))",
        "all(any(a.sensors.failed))",
    ],
)
def test_a_count_that_would_be_lost(load, formula):
    assert warned(load(f"{PARTS}x = {formula}")) == {"one-of-many"}


@pytest.mark.parametrize(
    ("formula", "right"),
    [
        ("sum(p.count * p.length for p in [a, b])", 5),
        ("sum(p.count for p in [a, b])", 4),
        ("sum(p.frequency for p in [a, b]) * 1 year", 0.05),
        ("(a.frequency + b.frequency) * 1 year", 0.05),
        ("a.length + 1 m", 2),
        ("sum(k * a.length for k in [1, 2])", 3),
        ("probability(any(a.blind))", 1 - 0.99**3),
        ("probability(any(p.passes for p in [a, b]))", 1 - 0.98**4),
        ("probability(any(any(p.stuck, p.open) for p in [a, b]))", 1 - 0.72**4),
        ("probability(any(all(p.sensors.failed) for p in [b]))", 0.01),
        ("probability(any(all(p.stuck) for p in [a, b]))", 1 - 0.999 * 0.9),
        ("probability(any(all(a.stuck), b.stuck))", 1 - 0.999 * 0.9),
    ],
)
def test_a_count_that_is_kept(load, formula, right):
    model = load(f"{PARTS}x = {formula}")
    assert (model.value("x").value, warned(model)) == (near(right), set())


def test_a_part_that_names_itself_from_outside(load):
    text = PARTS.replace("gate passes = stuck and open", "gate passes = any(a.stuck) and open").replace(
        "b = Pipe(2 m)", ""
    )
    assert warned(load(text)) == {"one-of-many"}


@pytest.mark.parametrize(
    ("cause", "codes"),
    [
        ("on = header; when = 1e-6", {"one-of-many"}),
        ("on = shared; when = a.chance", {"one-of-many"}),
        ("frequency = 1e-6 * a.fills.rate * a.count", set()),
        ("on = shared; when = any(a.stuck)", set()),
        ("frequency = 1e-3 /year * a.length / 1 m", set()),
    ],
)
def test_a_single_leak_that_rests_on_one_item(load, cause, codes):
    text = PARTS.replace("event stuck = 0.1", "chance = 0.1; event stuck = chance")
    header = "solicitation header { rate = a.fills.rate }\n"
    assert warned(load(f"{text}{header}leak main {{ {cause}; through = 1 % }}")) == codes


@pytest.mark.parametrize(("skids", "codes"), [("3 of ", {"double-count"}), ("", set())])
def test_a_leaks_count_inside_a_counted_part(load, skids, codes):
    text = """leak Rupture(duty: Solicitation) { on = duty; when = 1e-6; through = 1 % }
    component Skid() { solicitation each { rate = 6000 /year / hoses.count }; hoses = 2 of Rupture(each) }
    """
    assert warned(load(f"{text}s = {skids}Skid()")) == codes


@pytest.mark.parametrize("worst", ["any(v.strength < 2)", "any(p.strength < 2 for p in [v])", "min(v.strength) < 2"])
def test_the_worst_of_items_that_share_a_draw(load, worst):
    text = "component V() { strength ~ normal(3, 0.5); leak l { life = strength * 1 year; through = 1 % } }\n"
    text += f"x = probability({worst})\n"
    assert [warned(load(f"{text}v = {count}V()")) for count in ("20 of ", "")] == [{"one-of-many"}, set()]


@pytest.mark.parametrize(
    ("line", "codes"),
    [
        ("x = 2 * a.sensors.count", {"one-of-many"}),
        ("gate x = atleast(a.sensors.count, a.sensors.failed)", {"one-of-many"}),
        ("x = a.count * a.sensors.count", set()),
        ("x = 2 * b.sensors.count", set()),
        ("limit a.sensors.count <= 4", set()),
        ("component Bank() { p = 2 of Pipe(1 m); each = p.frequency / p.count }\nc = 3 of Bank()", {"double-count"}),
        ("component Bank() { p = 2 of Pipe(1 m); whole = p.length * p.count }\nc = 3 of Bank()", set()),
    ],
)
def test_a_count_under_another(load, line, codes):
    assert warned(load(PARTS + line)) == codes


@pytest.mark.parametrize(("read", "codes"), [("pipes.count", {"one-of-many"}), ("pipes.A.count", set())])
def test_the_count_of_a_parts_list(load, write, read, codes):
    write("p.csv", "tag,type,count,length\nA,Pipe,4,1 m\n")
    assert warned(load(f'{PARTS}pipes = inventory("p.csv")\nx = 2 * {read}')) == codes
