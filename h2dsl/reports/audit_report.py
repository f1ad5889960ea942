"""`report`: gathers the records that the audit report draws."""

from pathlib import Path

from h2dsl.compiler.scope.values import PLANT, Items
from h2dsl.diagnostics import Diagnostic, ModelError
from h2dsl.graph.nodes import ExposureNode, Node
from h2dsl.graph.walks import beneath
from h2dsl.leaks.generic_comparison import Comparison, compare
from h2dsl.model import SAMPLES, SEED, Model, checked_sampling, working
from h2dsl.output.result import public
from h2dsl.reports.audit import audit
from h2dsl.reports.document import Cover, document
from h2dsl.reports.hashing import file_names, fingerprint
from h2dsl.reports.plant import plant_of
from h2dsl.reports.site_audit import SiteAudit, site_audit
from h2dsl.reports.uncertainties import uncertainties_of
from h2dsl.risk.assessment import nodes_of

# Past this many leaks, most have no trail for a sum to point to.
_MOST_SUMMED = 1000


@public
def report(model: Model, title: str | None = None, samples: int = SAMPLES, seed: int = SEED) -> str:
    """The audit report, as the text of one self-contained HTML file."""
    return report_for(model, title, *checked_sampling(samples, seed), None)


def report_for(model: Model, title: str | None, samples: int, seed: int, output: Path | None) -> str:
    with working():
        study = model._study
        plant = plant_of(model._compilation, study)
        cover = Cover(title or plant.statement.title, model._preamble, fingerprint(model, output), file_names(model))
        exposure, warnings = _site(model) if _has_a_site(model) else (None, ())
        generic, sums = _generic(model), []
        if isinstance(generic, Comparison) and len(study.program.leaks) <= _MOST_SUMMED:
            sums = [(node.label.name, node) for node in generic.sums.values()]
        found = audit(study, exposure, sums, warnings, plant.blocks, samples, seed)
        return document(found, uncertainties_of(study, found, samples, seed), generic, exposure, plant, cover)


def _generic(model: Model) -> Comparison | str:
    """Nobody asked for the comparison, so a model that cannot have one still gets its report, with the reason."""
    try:
        return compare(model._study, model._inquiry.parts_count(None))
    except ModelError as refusal:
        return refusal.diagnostics[0].message


def _has_a_site(model: Model) -> bool:
    """Whether it places its parts, names the things of `risk`, or bounds a risk."""
    compilation, program = model._compilation, model._study.program
    used = (other for own in compilation.project.own for group in (own.uses, *own.aliases.values()) for other in group)
    places = (binding for binding in compilation.context.named.values() if binding.word == "position")
    return bool(program.leaks) and (
        any(module.library and module.name == "risk" for module in used)
        or any(isinstance(place.value, Items) and place.owner and place.owner.kind in PLANT for place in places)
        or any(isinstance(node, ExposureNode) for node in beneath(criterion.holds for criterion in program.criteria))
    )


def _site(model: Model) -> tuple[SiteAudit, tuple[Diagnostic, ...]]:
    site, conditions, remarks = model._compilation.site(None)
    warnings = model._study.admit_nodes(list(nodes_of(site)), conditions)

    def ask(function: str, argument: str) -> Node:
        node = model._compilation.risk_figure(function, argument)
        model._study.admit(node)
        return node

    return site_audit(model._study, site, ask), (*remarks, *warnings)
