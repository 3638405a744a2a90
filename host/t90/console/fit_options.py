"""The options of the commands that fit a curve. Their choices come from the kinds of sensor."""

from typing import Annotated

import typer

from t90.sensors.kinds import class_names, model_names

MODEL_OPTION = typer.Option(
    "--model",
    metavar="|".join(model_names()),
    callback=lambda name: name and name.lower(),
    help="The curve to fit.",
)
ClassOption = Annotated[
    str | None,
    typer.Option(
        "--class", metavar="|".join(class_names()), help="Judge the thermometer against this tolerance class."
    ),
]
DegreeOption = Annotated[
    int, typer.Option("--curve-degree", "--degree", metavar="N", help="The degree of the model polynomial.")
]
