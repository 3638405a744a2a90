"""The options of the commands that fit a curve. Their choices come from the kinds of sensor."""

from typing import Annotated

import typer

from t90.sensors.kinds import class_names, model_names

MODEL_OPTION = typer.Option(
    "--model",
    metavar="|".join(model_names()),
    callback=lambda name: name and name.lower(),
    help='Fit this kind of curve. "cvd" is the Callendar–Van Dusen equation, and "its90" is an ITS-90 '
    "deviation function.",
)
ClassOption = Annotated[
    str | None,
    typer.Option(
        "--class",
        metavar="|".join(class_names()),
        help="Judge the thermometer against this tolerance class. For platinum, the classes are those of "
        "IEC 60751.",
    ),
]
DegreeOption = Annotated[
    int,
    typer.Option(
        "--curve-degree",
        "--degree",
        metavar="N",
        help="Fit a polynomial of this degree. It applies only to --model polynomial.",
    ),
]
