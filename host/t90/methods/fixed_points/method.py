"""The entry in the registry for calibration at the fixed points, and its form in the terminal UI."""

from t90.config.lab import LabConfig
from t90.errors import InputError
from t90.files.checking import checked
from t90.methods.fixed_points.certificate import FixedPointSource, from_files
from t90.methods.fixed_points.job import FixedPointJob
from t90.methods.fixed_points.plan import fixed_point_stages
from t90.methods.fixed_points.results import FixedPointResults
from t90.methods.fixed_points.steps.memory import FixedPointMemory
from t90.methods.forms import JobForm, MenuEntry, words_in
from t90.methods.method import FileCertificate, Method
from t90_core.fixed_points import SUBRANGES


def _form(config: LabConfig) -> JobForm:
    serials = list(config.thermometers)

    def job(*texts: str) -> FixedPointJob:
        *wanted, points, repeats, anneal, immersion = texts
        subranges = {
            serial: [word for word in words_in(text) if word.upper() != "TPW"]
            for serial, text in zip(serials, wanted, strict=True)
            if text
        }
        if not subranges or anneal.lower() not in ("yes", "y", "no", "n"):
            raise InputError(
                "Give at least one thermometer a sub-range, and answer annealing with yes or no."
            )
        options = {
            "points": words_in(points),
            "repeats": repeats,
            "anneal": anneal,
            "immersion": immersion or None,
        }
        return checked(FixedPointJob, {"subranges": subranges, **options})

    labels = [f"Sub-ranges of {serial}" for serial in serials]
    fields = dict.fromkeys(labels, "")
    fields |= {"Extra points, as checks": "", "Repeats": "1", "Anneal first": "no", "Immersion test at": ""}
    hint = "Pick a sub-range with the arrow keys, or type several with commas."
    return JobForm("New run", fields, job, hint, dict.fromkeys(labels, _subrange_choices(config)))


def _subrange_choices(config: LabConfig) -> dict[str, str]:
    """Offer the sub-ranges for which the lab has the cells."""
    choices = {}
    for number, span in reversed(SUBRANGES.items()):
        if set(span.points) <= set(config.cells):
            ends = f"{span.low_C:z.5g} °C to {span.high_C:.5g} °C"
            choices[str(number)] = f"Sub-range {number}: {ends} ({', '.join(span.points)})"
    return choices | {"TPW": "Only a check at the water point"}


METHOD = Method(
    job=FixedPointJob,
    results=FixedPointResults,
    plan=fixed_point_stages,
    memory=FixedPointMemory,
    menu=MenuEntry(
        "n", "New run", "Plan a calibration at the fixed points, and start it", _form, in_footer=True
    ),
    file_certificate=FileCertificate("fixed_points", FixedPointSource, from_files),
)
