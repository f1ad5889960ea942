"""Parts lists that could be misread give the right value, or a warning at the place."""

import io
import zipfile

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Font

import h2dsl
from h2dsl.syntax.code_pages import garbled

VALVE = """component Valve(life = 10, bore: Length = 4 mm{}) {{
  leak wear {{ frequency = 1 /year / life; through = 5 % }}
}}
"""


@pytest.fixture
def plant(write, load):
    def build(content, arguments="", parameters="", more=""):
        name = write("parts.xlsx" if content[:2] == b"PK" else "parts.csv", content).name
        call = f'parts = inventory("{name}", pressure = 70 MPa{arguments})\n'
        return load(call + VALVE.format(parameters) + more)

    return build


def counts(model):
    return [leak.count for leak in model.leaks()]


def warned(model):
    return [(found.file, found.line) for found in model.warnings if found.code != "no-effect"]


def book(column, value, form="General", edit=lambda sheet: None):
    """A workbook with one valve, which has `value` in `column`."""
    sheet = openpyxl.Workbook().active
    row = {column: value} | {key: text for key, text in {"tag": "A", "type": "Valve"}.items() if key != column}
    sheet.append(list(row))
    sheet.append(list(row.values()))
    sheet["A2"].number_format = form
    edit(sheet)
    sheet.parent.save(stream := io.BytesIO())
    return stream.getvalue()


def patched(content, *changes):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream := io.BytesIO(), "w") as new:
        for name in old.namelist():
            part = old.read(name).decode().replace("<v/>", "<v />").replace("<v></v>", "<v />")
            for before, after in changes:
                part = part.replace(before, after)
            new.writestr(name, part)
    return stream.getvalue()


def rich(*parts):
    """A part that starts with `~` is struck out, with `^` raised, and with `_` lowered."""
    fonts = {"~": InlineFont(strike=True), "^": InlineFont(vertAlign="superscript")}
    fonts["_"] = InlineFont(vertAlign="subscript")
    return CellRichText([TextBlock(fonts[part[0]], part[1:]) if part[0] in fonts else part for part in parts])


@pytest.mark.parametrize(
    ("title", "first", "second", "counted", "warns"),
    [
        ("# of items", 4, 6, [4, 6], False),
        ("# of items", 4, "six", [1, 1], True),
        ("# of valves", 1, 2, [1, 1], True),
        ("# of valves (total)", 10, 7, [1, 1], True),
        ("# of items per line", 10, 7, [1, 1], True),
        ("# installed (total)", 10, 7, [1, 1], True),
        ("#Qty", "4 pcs", "", [1, 1], True),
        *((title, 4, 7, [1, 1], True) for title in ("# (installed)", "# in line", "#/line", "# (no.)", "#(qty)")),
        ("# valves", 1, 2, [1, 1], True),
        ("# Item", 1, 4, [1, 1], False),
        ("# Weight", 4, 6, [1, 1], False),
        ("#", 4, 6, [1, 1], True),
        ("#", 1, 2, [1, 1], False),
        ("# Drawing", 4711, 4712, [1, 1], False),
        ("# Maker", "Acme", "B2", [1, 1], False),
    ],
)
def test_a_column_that_starts_with_a_hash(plant, title, first, second, counted, warns):
    model = plant(f"tag,type,{title}\nA,Valve,{first}\nB,Valve,{second}\n")
    assert (counts(model), warned(model)) == (counted, [("parts.csv", 1)] * warns)


def test_a_count_settles_a_hash_column_only_where_it_is_filled(plant):
    assert warned(plant("tag,type,count,# of items\nA,Valve,2,4\n")) == []
    assert warned(plant("tag,type,count,# valves\nA,Valve,,4\n")) == [("parts.csv", 1)]
    assert warned(plant("tag,type,count,# of items\nA,Valve,,4\n")) == [("parts.csv", 1)]


@pytest.mark.parametrize(
    "tag",
    [
        *("V-1, V-2, V-3", "V-1;V-2;V-10", "V-1\nV-2\nV-3", "HV 1\nHV 2\nHV 3", "V1 V2 V3", "V-1, V-2 and V-3"),
        *("V-1/V-2/V-3", "V-1..V-3", "V-101…103", "V-1..V-2 & V-7", "P-1A + P-1B + P-1C", "P-1A..C"),
    ],
)
def test_several_tags_are_counted(plant, tag):
    model = plant(f'tag,type\n"{tag}",Valve\n')
    assert (counts(model), warned(model)) == ([3], [])
    model = plant(f'tag,type,count\n"{tag}",Valve,2\n')
    assert (counts(model), warned(model)) == ([2], [("parts.csv", 2)])


@pytest.mark.parametrize(
    ("tag", "number"),
    [
        *(("V-1 to V-3", 3), ("V-1 - V-3", 3), ("V-1–3", 3), ("V-1~V-3", 3), ("V-101-104", 4), ("V-1-V-4", 4)),
        *(("P-101A/B", 2), ("P-101 A-C", 3), ("V-101/102", 2), ("V-1/2", 2), ("V-1, 2, 3", 3), ("V-1/V-2", 2)),
        *(("V-1\nPSV-2", 2), ("V-1, PSV-2", 2), ("V-1 (x3)", 3), ("V-1 x 3", 3), ("4x V-1", 4), ("101 102", 2)),
        *(
            ("V-10..V-30", 21),
            ("V1-6", 6),
            ("V-101ABC", 3),
            ("V-101(A-C)", 3),
            ("V-102 (A/B)", 2),
            ("V-[1-4]", 4),
            ("4*V-104", 4),
            ("2xV-1", 2),
            ("V-1x2", 2),
            ("V-1 (2 nos)", 2),
            ("12 fittings", 12),
            ("inlet and outlet", 2),
            ("V1\nPSV2", 2),
            ("HV 1\nPSV 2", 2),
            ("V-1 (inlet)\nV-2", 2),
        ),
    ],
)
def test_what_may_be_several_tags_warns_until_the_count_agrees(plant, tag, number):
    model = plant(f'tag,type\n"{tag}",Valve\n')
    assert (counts(model), warned(model)) == ([1], [("parts.csv", 2)])
    assert warned(plant(f'tag,type,count\n"{tag}",Valve,{number}\n')) == []


@pytest.mark.parametrize(
    "tag",
    [
        "V-1",
        "=A1+B2-QM1",
        "10-PT-101A",
        "V-1-3",
        "V-01-02",
        "HV 101",
        "V-1, inlet",
        "HRS/V-1",
        "Tube 9/16",
        "Tube 6 x 1",
        "H2 V-1",
    ],
)
def test_one_tag_is_one_part(plant, tag):
    model = plant(f'tag,type\n"{tag}",Valve\n')
    assert (counts(model), warned(model)) == ([1], [])


def test_the_parts_of_a_numbered_unit_are_no_ranges(plant):
    assert warned(plant("tag,type\nV1-2,Valve\nV1-6,Valve\n")) == []


def test_tags_on_lines_of_their_own(plant):
    assert counts(plant(book("tag", "HV 1\nHV 2"))) == counts(plant(book("tag", rich("V-1\n", "~V-2\n", "V-3")))) == [2]
    with pytest.raises(h2dsl.ModelError, match="inside a quoted cell"):
        plant('tag,type\n"A,Valve\nB",Valve\n')


def test_a_short_row(plant):
    assert warned(plant("tag,type,count,life,\nA,Valve,4,5\nB,Valve,5\nC,Valve,,\n")) == [("parts.csv", 3)]


def test_a_formula_counts_only_once_it_is_calculated(plant):
    def saved(result, *changes):
        return patched(book("count", "=2*2"), ("<v />", f"<v>{result}</v>"), *changes)

    calculated = (' fullCalcOnLoad="1"', "")
    with pytest.raises(h2dsl.ModelError, match="never calculated"):
        plant(saved(0))
    assert warned(plant(saved(4))) == warned(plant(saved(0, calculated))) == [("parts.xlsx", 2)]
    model = plant(saved(4, calculated))
    assert (counts(model), warned(model)) == ([4], [])
    assert counts(plant(patched(book("description", "=B2"), ("<v />", "<v>0</v>")))) == [1]


@pytest.mark.parametrize(
    ("parts", "life", "warns"),
    [
        (("~4", "6"), 6, False),
        (("1", "~4", "2"), 12, False),
        (("10", "^5"), 1e5, False),
        (("2.5 × 10", "^−3"), 2.5e-3, False),
        (("10", "^2"), 100, True),
        (("4", "^1"), 4, True),
        (("4", "_2"), 4, True),
        (("~4",), 4, True),
    ],
)
def test_rich_text(plant, parts, life, warns):
    model = plant(book("life", rich(*parts)))
    assert (model.value("A.life").value, warned(model)) == (life, [("parts.xlsx", 2)] * warns)


def test_a_raised_fraction_and_a_lowered_digit_in_a_tag(plant):
    assert plant(book("bore [in]", rich("1", "^1", "/", "_2"))).value("A.bore", "in").value == pytest.approx(1.5)
    assert plant(book("tag", rich("H", "_2", "-1"))).leaks()[0].name == "parts.H2-1.wear"


@pytest.mark.parametrize(("cells", "says"), [("ABC", "row 2 is struck out"), ("A", "column `count`")])
def test_what_is_struck_out_whole_still_counts_and_warns(plant, cells, says):
    def strike(sheet):
        for column in cells:
            sheet[f"{column}2"].font = Font(strike=True)

    model = plant(book("count", 4, edit=strike))
    assert (counts(model), warned(model)) == ([4], [("parts.xlsx", 2)])
    assert says in model.warnings[0].message


def test_a_rule_that_strikes_out_warns_at_the_header(plant):
    rule = FormulaRule(["$A2>3"], font=Font(strike=True))
    model = plant(book("count", 4, edit=lambda sheet: sheet.conditional_formatting.add("A2:C2", rule)))
    assert warned(model) == [("parts.xlsx", 1)]


@pytest.mark.parametrize(
    ("stored", "form", "bar"),
    [
        (45, '[<1]0.00" bar";0" MPa"', 450),
        (0.5, '[<1]0.00" MPa";0" bar"', 5),
        (35e6, '[>=1000000]0.0,," MPa";[>=1000]0.0," kPa";0" Pa"', 350),
        (350e3, '[>=1000000]0.0,," MPa";[>=1000]0.0," kPa";0" Pa"', 3.5),
        (45, '[Blue][>100]0" bar";[Red]-0" kPa";0" MPa";@', 450),
        (45, '[>100]0" MPa"', 45),
        (450, "0 kPa", 4.5),
        (45, "0 [$MPa-407]", 450),
        (45.25, '_(#,##0_)" MPa";(#,##0)" MPa";"-"', 452.5),
        (45, 'General" MPa"', 450),
        ("45", '@" MPa"', 450),
    ],
)
def test_the_section_of_a_format_that_shows_gives_the_unit(plant, stored, form, bar):
    model = plant(book("pressure [bar]", stored, form))
    assert (model.leaks()[0].pressure_pa, warned(model)) == (pytest.approx(bar * 1e5, rel=1e-12), [])


@pytest.mark.parametrize(("form", "life"), [(";;;", 4), ('[>3]"many";0', 4), ('0"00"', 400)])
def test_a_format_that_shows_something_else_warns(plant, form, life):
    model = plant(book("life", 4, form))
    assert (model.value("A.life").value, warned(model)) == (life, [("parts.xlsx", 2)])


@pytest.mark.parametrize(
    ("stored", "form", "tag"),
    [
        (1, '"T-"000', "T-001"),
        (2, "0000", "0002"),
        (10101, '00"-PV-"000', "10-PV-101"),
        (1.1, "0.00", "1_10"),
        (1.5, "General", "1_5"),
        (120, "General", "120"),
        ("7", '"V-"@', "V-7"),
    ],
)
def test_a_tag_is_named_as_it_shows(plant, stored, form, tag):
    assert plant(book("tag", stored, form)).leaks()[0].name == f"parts.{tag}.wear"


@pytest.mark.parametrize(
    ("tag", "encoding"),
    [
        ("Złącze-1", "cp1250"),
        ("Příruba", "cp1250"),
        ("К-1", "cp1251"),
        ("Bağlantı", "cp1254"),
        ("Détendeur", "cp850"),
        ("Détendeur", "mac-roman"),
        ("阀门", "gbk"),
    ],
)
def test_another_code_page_warns_until_it_is_named(plant, tag, encoding):
    content = f"tag;type\n{tag};Valve\n".encode(encoding)
    assert warned(plant(content)) == [("model.hleak", 1)]
    model = plant(content, f', encoding = "{encoding}"')
    assert (model.leaks()[0].name, warned(model)) == (f"parts.{tag}.wear", [])


def test_western_text_is_not_doubted():
    assert not garbled("Détendeur à l’entrée – Größe Ø 6 ±1 µm, 15 °C, 3 m³/h, „Rückschlag“, ½ conexão, rør, nº 2 × 3")


def test_a_named_encoding_never_garbles_unicode(plant):
    model = plant("tag,type\nZłącze,Valve\n", ', encoding = "cp1250"')
    assert (model.leaks()[0].name, warned(model)) == ("parts.Złącze.wear", [("model.hleak", 1)])
    assert warned(plant("tag,type\nZłącze,Valve\n".encode("utf-8-sig"), ', encoding = "UTF8"')) == []


@pytest.mark.parametrize("name", ['"klingon"', '"hex"', '""', "1250"])
def test_an_unknown_encoding(plant, name):
    with pytest.raises(h2dsl.ModelError, match=r"error\[arguments\]"):
        plant("tag,type\nA,Valve\n", f", encoding = {name}")


def test_a_part_keeps_its_own_parameter_encoding(plant):
    assert plant("tag,type\nA,Valve\n", ", encoding = 3", ", encoding = 1").value("A.encoding").value == 3
    own = plant("tag,type\nAé,Valve\n".encode("cp1252"), ', encoding = "cp1251"', ', encoding: Text = "none"')
    assert own.leaks()[0].name == "parts.Aé.wear"
    unlisted = "component Sensor(encoding = 1) { leak body { life = encoding * 1 year; through = 5 % } }"
    model = plant("tag,type\nZłącze,Valve\n".encode("cp1250"), ', encoding = "cp1250"', more=unlisted)
    assert model.leaks()[0].name == "parts.Złącze.wear"


def test_fmt_does_not_make_a_wrong_guess_last(write, run):
    path = write("model.hleak", content := "## Złącze\nx=1\n".encode("cp1250"))
    result = run("fmt", "model.hleak")
    assert (result.exit_code, path.read_bytes()) == (2, content)
    assert "Windows-1252" in result.stderr
