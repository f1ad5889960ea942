"""The inputs that some results rest on, and the sources that they cite."""

from collections import Counter
from collections.abc import Sequence

from attrs import frozen

from h2dsl.diagnostics import Span
from h2dsl.explain.trail import Step, Trail
from h2dsl.graph.facts import Citation, Source
from h2dsl.graph.nodes import Node, UncertainNode


@frozen
class Input:
    """One number in the text. A template repeats it in each instance: `uses` counts them, and `step` is the first."""

    step: Step
    uses: int


@frozen
class Register:
    inputs: tuple[Input, ...]
    sources: tuple[Source, ...]


def register(trail: Trail, roots: Sequence[Node], also_cited: Sequence[Citation] = ()) -> Register:
    steps = trail.beneath(roots)
    first: dict[tuple[Span, float], Node] = {}
    uses: Counter[Node] = Counter()
    for node in steps:
        core = trail.core(node)
        is_input = isinstance(core.body, UncertainNode) or trail.provenance(node) is not None
        # A number in a question, such as a level of risk, is no input of the model.
        if is_input and not node.span.source.question and trail.study.evaluation[node] is not None:
            uses[first.setdefault((core.body.span, trail.study.number(node)), node)] += 1
    sources = {citation.source for node in steps for citation in trail.citations(node)}
    sources |= {citation.source for citation in also_cited}
    return Register(
        tuple(Input(trail.step(node), count) for node, count in uses.items()),
        tuple(sorted(sources, key=lambda source: (source.name, source.fields))),
    )
