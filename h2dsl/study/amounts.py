"""A computed value with the unit it is shown in."""

from attrs import frozen

from h2dsl.graph.nodes import Node
from h2dsl.graph.operations import Value
from h2dsl.units import Display, Unit, shown


@frozen
class Amount:
    si: float | bool
    unit: Unit

    @property
    def value(self) -> float | bool:
        if isinstance(self.si, bool):
            return self.si
        # Fifteen digits undo the rounding of the round trip through SI, so 0.1 mm comes back as 0.1.
        return float(f"{self.unit.from_si(self.si):.15g}")

    def text(self, digits: int = 4) -> str:
        return str(self.si).lower() if isinstance(self.si, bool) else shown(self.si, self.unit, digits)


def amount(node: Node, value: Value, display: Display) -> Amount:
    if value.dtype == bool and node.role != "gate":
        return Amount(bool(value), display.unit(node.dimension))
    return Amount(float(value), node.measure.unit or display.unit(node.dimension, float(value)))
