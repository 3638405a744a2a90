"""Points with their own controller: melts and triple points. t90 reads the thermometers, and drives no heater."""

from collections.abc import Sequence

from t90.config.equipment import Thermometer
from t90.config.recipe import Recipe
from t90.engine.steps import Step
from t90.methods.fixed_points.steps.measure import OnPlateau
from t90.methods.fixed_points.steps.memory import Judge, PointContext


def own_controller_steps(
    point: str,
    recipe: Recipe,
    thermometers: Sequence[Thermometer],
    judge: Judge,
    purpose: str,
    immersion: bool,
) -> list[Step]:
    """Give the steps of such a point. The first thermometer also serves as the monitor."""
    first = thermometers[0]
    title, action, estimate_s = {
        "TPW": ("Free the mantle", "free_mantle", 300),
        "Ga": ("Start the melt", "start_melt", 2400),
        "Hg": ("Start the melt", "start_melt", 2400),
    }.get(point, ("Realise the point", "realise", 2400))

    def prepare(context: PointContext) -> None:
        context.operator.request(action, point, first)
        context.operator.request("insert", point, first)

    plateau = OnPlateau(point, recipe, thermometers, first, judge, purpose, immersion)
    return [Step("realise", title, estimate_s, first, prepare, tolerates_gaps=True), *plateau.steps()]
