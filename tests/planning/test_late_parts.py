import pytest

from irpps_deap import Part
from irpps_deap.planning.late_parts import late_parts_text
from tests.shops import one_operation, result_of


@pytest.mark.parametrize(
    ("due", "ending"),
    [
        (2.001, "; chance on time <1%"),
        (3.999, "; chance on time >99%"),
        (1, "ends 2 to 4"),
        (4, "is on time."),
    ],
)
def test_a_part_at_risk_is_named_with_its_chance(due, ending):
    """Its one operation takes 2 to 4."""
    result = result_of(one_operation(Part("P", {"F": "worn"}, due=due)), [("P", "F", "O", "M")])
    assert late_parts_text(result).endswith(ending)
