"""Diagnostics, results and navigation, through a real client."""

import pytest
from lsprotocol import types as lsp

pytestmark = pytest.mark.asyncio(loop_scope="module")

FIXING = lsp.CodeActionContext([])
FORMATTING = lsp.FormattingOptions(4, False)
PLANT = """\
use components.nozzle
source survey { title = "Forecourt count" }
solicitation filling { rate = 10000 /year  @survey "table 2" }
component Valve(years: Number) {
  leak drip { life = years * 1 year; through = 10 % }
}
component station {
  pressure = 70 MPa; bore = 4 mm
  ## Half the *whole* `bore`, see [x](y).
  radius = bore / 2
  old = Valve(10)
  new = 2 of Valve(years = 40)
  nozzle = Nozzle(filling, filling)
}
"""
EXAMPLE = """\
use human as h
source s { title = "😀" }
solicitation fill { rate = 10 /year  @s "p" }
fn twice(x: Length) -> Length = 2 * x
## A part.
component Part(gap = 50 µm ~ uniform(0 m, 1 mm)) {
  event é = h.slip
  leak l { on = fill; when = é; through = gap * twice(1 mm) }
}
component c { bore = 1/4 in; p = 2 of Part() }
limit sum(l.frequency for l in leaks(c)) < 1/year
variant v { p.gap = 1 mm }
"""


def codes(diagnostics):
    return [found.code for found in diagnostics]


async def hovered(editor, text):
    await editor.type(text)
    found = await editor.ask("hover")
    return found.contents.value if found else ""


async def hints(editor):
    lines = editor.texts[editor.file.uri].split("\n")
    return {
        lines[hint.position.line][: hint.position.character].strip(): hint.label
        for hint in await editor.ask("inlay_hint")
    }


async def test_diagnostics_come_and_go_with_the_unsaved_text(editor, write):
    write("model.hleak", "x = 1")
    [found] = await editor.type("x = 1 mm + 2 s")
    assert (found.code, found.severity) == ("unit-clash", lsp.DiagnosticSeverity.Error)
    assert await editor.type("x = 1 mm + 2 m") == []


async def test_a_failed_limit_and_an_impossible_value_are_diagnostics(editor):
    assert codes(await editor.type("x = 2 mm\nlimit x < 1 mm")) == ["limit-failed"]
    assert codes(await editor.type("event e = 2")) == ["probability-range"]


async def test_an_edit_reaches_the_other_files_of_a_project(editor, write):
    write("h2dsl.toml", "format = 1")
    user = write("deep/user.hleak", "y = x * 2").resolve().as_uri()
    await editor.type("z = 1", "new.hleak")
    assert codes(editor.client.diagnostics[user]) == ["unknown-name"]
    await editor.type("x = 1", "new.hleak")
    assert codes(editor.client.diagnostics[user]) == []


async def test_a_change_on_disk_is_seen(editor, write):
    other = write("other.hleak", "")
    assert codes(await editor.type("y = x")) == ["unknown-name"]
    other.write_text("x = 1")
    event = lsp.FileEvent(other.as_uri(), lsp.FileChangeType.Changed)
    editor.client.workspace_did_change_watched_files(lsp.DidChangeWatchedFilesParams([event]))
    await editor.published()
    assert codes(editor.client.diagnostics[editor.file.uri]) == []
    assert [entry.method for entry in editor.client.registrations] == [lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES]


async def test_a_model_that_cannot_be_read_says_so(editor, write):
    write("binary.hleak", b"\x01\x00\x02\x03\x04\x05\x06\x07\x08\x09")
    assert codes(await editor.type("‸x = 1")) == ["encoding"]
    assert await editor.ask("hover") is None


async def test_a_document_that_is_no_file_stands_alone(editor):
    assert codes(await editor.type("use human\nx = slip + y", "untitled:Untitled-1")) == ["unknown-name"]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
async def test_positions_count_as_the_editor_does(editor, line_end):
    text = '# 😀\u2028\nt = "😀😀"; é = 5 µm; 𝑥 = ‸é * 2; z = é + wrong\n'.replace("\n", line_end)
    [found] = await editor.type(text)
    assert editor.marked(found.range) == "wrong"
    hover, [definition] = await editor.ask("hover"), await editor.ask("definition")
    assert (editor.marked(hover.range), editor.marked(definition.range)) == ("é", "é")
    assert definition.range.start == lsp.Position(1, 12)


async def test_hover_gives_the_value_the_description_and_the_source(editor):
    radius = await hovered(editor, PLANT.replace("radius", "rad‸ius"))
    assert "`station.radius` = **2 mm**" in radius
    assert r"Half the \*whole\* `bore`, see \[x\](y)." in radius
    rate = await hovered(editor, PLANT + "x = filling.‸rate")
    assert "**10000 /year**" in rate
    assert "Source: survey, table 2. Forecourt count" in rate
    assert "Forecourt count" in await hovered(editor, PLANT.replace("@survey", "@‸survey"))
    assert "The Julian year." in await hovered(editor, "x = 1 mm/ye‸ar")


async def test_hover_tells_instances_apart(editor):
    both = await hovered(editor, PLANT.replace("leak drip", "leak d‸rip"))
    assert "`station.old.drip` = **0.1 /year**" in both
    assert "`station.new.drip` = **0.05 /year**" in both
    one = await hovered(editor, PLANT + "x = station.new.drip.l‸ife")
    assert "40 year" in one
    assert "10 year" not in one


async def test_hover_gives_the_pressure_that_a_templates_leak_inherits(editor):
    text = await hovered(
        editor,
        """component Disc(pressure: Pressure) { leak burst { life = 1 year * 70 MPa / pres‸sure; through = 1 % } }
        low = Disc(20 MPa)
        high = Disc(35 MPa)""",
    )
    assert "`low.burst.pressure` = **20 MPa**" in text
    assert "`high.burst.pressure` = **35 MPa**" in text


async def test_hover_on_a_library_part_lists_its_leaks(editor, load):
    frequency = load(PLANT).value("nozzle.seal_wear", "/year").value
    assert f"`seal_wear` = **{frequency:.4g} /year**" in await hovered(editor, PLANT.replace("nozzle =", "‸nozzle ="))


async def test_inlay_hints_give_values_and_frequencies(editor):
    await editor.type(PLANT + "event a = 0.5\ngate g = a or not a\nthird = 1/3\n")
    found = await hints(editor)
    assert found["radius = bore / 2"] == "= 2 mm"
    assert found["old = Valve(10)"] == "0.1 /year"
    assert found["leak drip"] == "0.05 /year to 0.1 /year in 2 instances"
    assert (found["gate g = a or not a"], found["third = 1/3"]) == ("= 1", "= 0.3333")
    assert "event a = 0.5" not in found


async def test_a_half_written_line_takes_only_its_own_results_away(editor):
    text = PLANT.replace("Valve(10)", "Valve(1") + "total = station.frequency\nevent e = 2 * 3\nf = probability(e)\n"
    assert codes(await editor.type(text)) == ["syntax", "probability-range"]
    found = await hints(editor)
    assert found["radius = bore / 2"] == "= 2 mm"
    assert [line for line in found if line.startswith(("total", "event", "f =", "component station"))] == []


@pytest.mark.parametrize(
    "text",
    [
        "record R(d: Length) { ‸a = d * 2 }",
        "fn f(d: Length) { ‸a = d * 2; return a }\nx = f(1 mm)\ny = f(2 mm)",
        'record r { require 1 > 2 "never"; ‸a = 2 * 3 }',
    ],
)
async def test_no_number_is_shown_that_the_model_does_not_give(editor, text):
    assert "**" not in await hovered(editor, text)
    assert not [line for line in await hints(editor) if "a = " in line]


@pytest.mark.parametrize(
    ("text", "file", "name"),
    [
        (PLANT.replace("Nozzle(", "Noz‸zle("), "nozzle.hleak", "Nozzle"),
        (PLANT + "x = station.nozzle.‸gap", "nozzle.hleak", "gap"),
        (PLANT.replace("years = 40", "‸years = 40"), "model.hleak", "years"),
        (PLANT.replace("@survey", "@‸survey"), "model.hleak", "survey"),
        (PLANT + "variant v { ‸old.years = 3 }", "model.hleak", "old"),
        (PLANT + "x = station.old.‸frequency", "model.hleak", "old"),
        ("x: ‸Length = 1 mm", "dimensions.hleak", "Length"),
        ("x = 1 kg/‸hour", "units.hleak", "hour"),
        ("use physics.‸flow", "flow.hleak", ""),
        ("use human as h\nx = h.‸slip", "human.hleak", "slip"),
    ],
)
async def test_definition(editor, text, file, name):
    await editor.type(text)
    [found] = await editor.ask("definition")
    assert (found.uri.rpartition("/")[2], editor.marked(found.range, found.uri)) == (file, name)


async def test_references_follow_scope_across_files(editor, write):
    write("other.hleak", "record r { gap = 1; a = gap }\nb = gap")
    await editor.type("‸gap = 2\nc = [gap for n in []]")
    found = await editor.ask("references", context=lsp.ReferenceContext(include_declaration=False))
    assert sorted((at.uri.rpartition("/")[2], at.range.start.line) for at in found) == [
        ("model.hleak", 1),
        ("other.hleak", 1),
    ]


async def test_the_outline_survives_an_unclosed_block(editor):
    await editor.type("fn f() = 1\ncomponent c {\n  leak l { life = 1 year }\n")
    function, component = await editor.ask("document_symbol")
    assert (function.kind, [child.name for child in component.children]) == (lsp.SymbolKind.Function, ["l"])


async def test_formatting_keeps_crlf_and_leaves_wrong_text(editor):
    await editor.type('a="😀"\r\nb=2')
    assert editor.edited(await editor.ask("formatting", options=FORMATTING)) == 'a = "😀"\r\nb = 2\r\n'
    await editor.type("a=(")
    assert not await editor.ask("formatting", options=FORMATTING)


async def test_semantic_tokens(editor):
    await editor.type('t = "😀"\nleak = 5 µm')
    data = (await editor.ask("semantic_tokens_full")).data
    assert [tuple(data[n : n + 3]) for n in range(0, len(data), 5)] == [(0, 4, 4), (1, 7, 1), (0, 2, 2)]


@pytest.mark.parametrize(
    ("wrong", "mended"),
    [
        ("length = 1\nx = lenght", "length = 1\nx = length"),
        ("`FV-101` = 1\nx = FV101", "`FV-101` = 1\nx = `FV-101`"),
        ("x = 1 kg/huor", "x = 1 kg/hour"),
        ("use physics.path", "use physics.paths"),
        ("use physics.paths\nx = orifice(diametre = 1 mm)", "use physics.paths\nx = orifice(diameter = 1 mm)"),
        ("## Doc.\nx = slip", "use human\n\n## Doc.\nx = slip"),
        ("# Head.\r\n\r\nx = slip", "# Head.\r\n\r\nuse human\r\n\r\nx = slip"),
        ("use components # all\nuse sources\nx = slip", "use components # all\nuse human\nuse sources\nx = slip"),
        ("use sources\nx = slip", "use human\nuse sources\nx = slip"),
    ],
)
async def test_quick_fix(editor, wrong, mended):
    await editor.type(wrong)
    first, *_ = await editor.ask("code_action", context=FIXING)
    assert editor.edited(first.edit.changes[editor.file.uri]) == mended
    assert await editor.type(mended) == []


async def test_every_other_prefix_of_an_example_as_it_is_typed(editor):
    """Each gets its diagnostics and one request, in turn. The fixture fails the test if the server logs a failure."""
    text = EXAMPLE
    requests = ["hover", "completion", "signature_help", "inlay_hint", "definition", "semantic_tokens_full"]
    for turn, end in enumerate(range(len(text) % 2, len(text) + 1, 2)):
        found = await editor.type(text[:end])
        assert "internal" not in codes(found)
        await editor.ask(requests[turn % len(requests)])
    assert found == []


async def test_a_parts_list_shows_where_the_model_names_it(editor, write):
    text = 'component P() { leak l { life = 2 year; through = 1 % } }\nparts = inventory("p.csv")\nx = parts.‸a.count'
    listed = write("p.csv", "tag,type,count\na,P,3\n").resolve().as_uri()
    await editor.type(text)
    assert (await hints(editor))["parts"] == "1.5 /year"
    [row] = await editor.ask("definition")
    assert (row.uri, row.range.start.line) == (listed, 1)
    write("p.csv", "tag,type,count\na,Q,3\n")
    [found] = await editor.type(text)
    assert (editor.marked(found.range), found.related_information[0].location.uri) == ('"p.csv"', listed)
    assert "p.csv:2: there is no template `Q`" in found.message
