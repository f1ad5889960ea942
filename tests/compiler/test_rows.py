"""Like parts are computed as rows of one pattern. Every answer is the one that compiling each part gives."""

import re

import pytest
from closeness import near

import h2dsl
from h2dsl.compiler.files import likeness

HEAD = """use components
use generic
use physics
solicitation f { rate = 5000 /year }
solicitation m { rate = 1 /year }
event grid = 0.01
leak Seal(life, bore: Length) { on = f; through = 5 % }
component Pump(p: Probability) { event own = p; bore = 5 mm; leak l { on = m; when = own or grid; through = 1 % } }
component Bank(n) { bore = 4 mm; items = [GenericValve() for i in range(n)] }
component Rated(top: Pressure) { bore = 4 mm; v = GenericValve(); limit pressure < top; assume top > 60 MPa }
"""
# Each gives the text of the part with this number, and says whether such parts can be rows.
PARTS = {
    "tubes": (lambda n: f"p{n} = {1 + n % 3} of Tube(tube_9_16, f, {30 + n} MPa)", True),
    "some out of range": (lambda n: f"p{n} = FlowValve(tube_9_16, f, m, {66 + n % 9} MPa)", True),
    "all out of range": (lambda n: f"p{n} = Fitting(tube_3_8, f, m, {100 + n} MPa)", True),
    "two kinds": (lambda n: f"p{n} = " + (f"GenericPipe({n} m, 5 mm)" if n % 2 else f"Seal({n}e5, {n} mm)"), True),
    "gates": (lambda n: f"p{n} = Pump({n}e-3)", True),
    "gauge and cold": (
        lambda n: f"component p{n} {{ pressure = {n} barg; temperature = -{2 * n} degC; s = Seal(1e5, 4 mm) }}",
        True,
    ),
    "written leaks": (
        lambda n: f"leak p{n} {{ bore = 9 mm; frequency = {n}e2/year; through = orifice({n} mm) }}",
        True,
    ),
    "numbers that shape": (lambda n: f"p{n} = Bank({1 + n % 2})", False),
    "own limits": (lambda n: f"p{n} = Rated({50 + n} MPa)", False),
    "own draws": (
        lambda n: f"leak p{n} {{ bore = 4 mm; frequency ~ uniform({n} /year, 40 /year); through = 1 % }}",
        False,
    ),
    "stray members": (lambda n: f"component p{n} {{ weight = {n} kg; s = Seal(1e5, 4 mm) }}", False),
    "plain values": (lambda n: f"p{n} = density({n} MPa, 15 degC)", False),
}


def plant(kind, rest="", edit=lambda text: text):
    lines = "".join(f"  {PARTS[kind][0](n)}\n" for n in range(1, 27 if kind == "two kinds" else 21))
    return edit(f"{HEAD}component plant {{\n  pressure = 70 MPa\n{lines}  last = Hose(f)\n}}\n{rest}\n")


@pytest.fixture
def both(write, monkeypatch):
    """Asks the same of a model with rows and of one without, and gives the first."""

    def ask(texts, question):
        def answer():
            try:
                models = [h2dsl.load(write("model.hleak", text)) for text in texts]
                return models, question(*models)
            except h2dsl.ModelError as refusal:
                return None, str(refusal)

        models, quick = answer()
        with monkeypatch.context() as patch:
            patch.setattr(likeness, "FEWEST", 10**9)
            assert rounded(quick) == rounded(answer()[1])
        return models and models[0], quick

    return ask


def rounded(answer):
    """Arrays and scalars may differ in the last digit."""
    return re.sub(r"\d\.\d{9,}|\d+\.\d{11,}", lambda number: f"{float(number[0]):.9g}", str(answer))


def has_rows(model):
    return bool(model._inquiries.quick.study.program.rows) and "whole" not in vars(model._inquiries)


@pytest.mark.parametrize("kind", PARTS)
def test_the_table_and_the_warnings(both, kind):
    def question(model):
        return (
            model.leaks().to_dict(),
            [str(found) for found in model.warnings],
            model.value("plant").to_dict()["value"],
        )

    model, _ = both([plant(kind, "limit plant.frequency < 1 /year")], question)
    assert has_rows(model) == PARTS[kind][1]


@pytest.mark.parametrize(
    "question",
    [
        lambda model: model.explain("p7").to_dict(),
        lambda model: repr(model.explain("plant")),
        lambda model: model.value("p7.seal_wear.mass_flow / p20.seal_wear.mass_flow").to_dict(),
        lambda model: model.value("len(leaks(plant))"),
        lambda model: model.value("sd(plant.frequency)"),
        lambda model: model.leaks("p9").to_dict(),
        lambda model: model.leaks("plant").to_dict(),
        lambda model: model.leaks(samples=20).to_dict(),
        lambda model: model.sample("plant", 50).to_dict(),
        lambda model: model.check().to_dict(),
        lambda model: model.with_values({"p1.pressure": "20 MPa", "p7.seal_life": 10}).leaks().to_dict(),
        lambda model: model.with_values({"f.rate": "1 /day"}).leaks().to_dict(),
        lambda model: model.with_values({"p3.position": "[3 m, 0 m]"}).value("individual_risk([9 m, 0 m])"),
        lambda model: model.with_variant("v").leaks().to_dict(),
        lambda model: model.sweep("plant", {"p4.pressure": "35 MPa, 70 MPa"}).values,
        lambda model: model.compare_generic().to_dict(),
    ],
)
def test_every_question(both, question):
    rest = "limit plant.frequency < 1 /year\nvariant v { p5.pressure = 50 MPa }\nset p6.seal_life = 1e3"
    assert both([plant("some out of range", rest)], question)[0]


@pytest.mark.parametrize("kind", ["some out of range", "two kinds", "written leaks"])
def test_a_sum_over_the_leaks_of_rows(both, kind):
    rest = "big = sum(l.frequency * l.mass_flow for l in leaks(plant) if l.area_fraction > 2 %)\nexpect big < 1 kg/s^2"
    model, _ = both([plant(kind, rest)], lambda model: (model.value("big").to_dict()["value"], model.check().to_dict()))
    assert has_rows(model)
    both([plant(kind, rest)], lambda model: repr(model.explain("big")))
    both([plant(kind, rest), plant(kind, rest).replace("  p9 =", "  q9 =")], lambda *m: h2dsl.diff(*m).to_dict())


def test_a_name_inside_the_rows_is_ambiguous(load):
    with pytest.raises(h2dsl.ModelError, match="`seal_life` matches 20 names"):
        load(plant("some out of range"), values={"seal_life": 10})


@pytest.mark.parametrize(
    "rest",
    [
        "average = mean(plant.frequency)\nexpect average = 0 /year",
        "n = if mean(plant.frequency) > 1e-9 /year then [1] else [1, 2]\nexpect len(n) = 1",
        "leak knock_on { frequency = plant.frequency / 10; through = 1 % }\nlimit knock_on.frequency < 1 /year",
        "limit sum(l.frequency for l in leaks(plant) if l.area_fraction > 50 %) < 1 /year",
        "expect probability(leaks(plant)[3].when) = 1",
        "all_leaks = leaks(plant)\nlimit individual_risk([5 m, 0 m], all_leaks) < 1 /year",
        "limit plant.p7.l.frequency < 1e-3 /year",
    ],
)
def test_a_model_that_reads_beneath_its_rows(both, rest):
    assert both([plant("gates", rest)], lambda model: (model.check().to_dict(), model.leaks().to_dict()))[0]


@pytest.mark.parametrize(
    ("old", "new"), [("47 MPa", "-47 MPa"), ("47 MPa", "0.01 MPa"), ("47 MPa", "47 m"), ("f, ", "g, "), ("p9 ", "p8 ")]
)
def test_errors_stand_at_their_own_rows(both, old, new):
    model, said = both([plant("tubes", edit=lambda text: text.replace(old, new))], repr)
    assert model is None and "error[" in said


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("47 MPa", "48.5 MPa"),
        ("p1 = 2 of", "p1 = 5 of"),
        ("p12 =", "q12 ="),
        ("  p20 = 3 of Tube(tube_9_16, f, 50 MPa)\n", ""),
        ("tube_9_16, f, 40", "tube_3_8, f, 40"),
        ("5000 /year", "6000 /year"),
        ("last = Hose(f)", "last = Hose(f); event isolation = 0.9"),
    ],
)
def test_a_diff(both, old, new):
    before = plant("tubes", "limit plant.frequency < 1 /year")
    _, found = both([before, before.replace(old, new)], lambda *models: h2dsl.diff(*models).to_dict())
    assert found["leaks"]


def test_a_parts_list(both, write):
    rows = "".join(f"V-{n},FlowValve,{1 + n % 4},tube_9_16,{680 + n},{n},note {n}\n" for n in range(40))
    write("p.csv", f"tag,type,count,size,pressure [barg],temperature [degC],description\n{rows}")
    text = HEAD + 'component plant { parts = inventory("p.csv", duty = f, maintenance = m) }'
    model, _ = both([text], lambda m: (m.leaks().to_dict(), [*map(str, m.warnings)], repr(m.explain("V-31"))))
    assert has_rows(model)
    assert model.leaks()["plant.parts.V-39.item.seal_wear"].frequency_per_year == near(4 * 5000 / 300000)
