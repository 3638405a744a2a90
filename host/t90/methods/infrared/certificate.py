"""The findings of an infrared thermometer's calibration."""

from dataclasses import replace

from pydantic import Field

from t90.certificate.content import Findings, Plot, Section, Series
from t90.certificate.order import FileOrder, FileSource, OrderDetails
from t90.certificate.provenance import Provenance, of_files
from t90.config.equipment import Text
from t90.methods.common.provenance import of_run, reference_used
from t90.methods.infrared.analysis import InfraredCalibration
from t90.methods.infrared.files import calibrate_infrared_files
from t90.methods.infrared.job import InfraredJob, InfraredOptions
from t90.methods.infrared.report import conditions_text
from t90.methods.infrared.signal import Band
from t90.methods.results import Results
from t90.metrology.uncertainty.rounding import value_text
from t90.sensors.sensor import PER_DEGREE


class InfraredSource(InfraredOptions, FileSource):
    setup: Text = Field(
        min_length=1, description="the file that describes the set-up, as for `t90 ir file --setup`"
    )


def from_run(results: Results, serial: str, order: OrderDetails) -> Findings:
    job = results.run.job
    assert isinstance(job, InfraredJob)
    used = [reference_used(results.run.config, job.reference)]
    return _findings(results.infrared[serial], of_run(results, serial, order, used))


def from_files(source: InfraredSource, order: FileOrder) -> Findings:
    options = InfraredOptions(degree=source.degree, shortcut=source.shortcut)
    calibration, notes = calibrate_infrared_files(
        order.folder / source.readings,
        order.folder / source.setup,
        options,
        level_percent=order.level_percent,
    )
    order.warnings.extend(notes)
    item, described = order.details.item, calibration.setup.pyrometer
    item = item.model_copy(
        update={"maker": item.maker or described.maker, "model": item.model or described.model}
    )
    return _findings(calibration, replace(of_files(source, order.details, calibration.warnings), item=item))


def _findings(calibration: InfraredCalibration, origin: Provenance) -> Findings:
    points = calibration.points
    U_K, k = [point.budget.U for point in points], [point.budget.k for point in points]

    def column(label: str, key: str, role: str = "") -> Series:
        return Series(
            label, [value_text(getattr(point, key), point.budget.U) for point in points], "°C", role=role
        )

    series = [
        column("Source t90", "source_C"),
        column("Expected reading", "expected_C", "basic_referenceValue"),
        column("Indication", "indication_C", "basic_measuredValue"),
        Series.measured("Correction", [point.correction_K for point in points], "K", U_K, k),
    ]
    sections = [
        Section(
            "Corrections",
            "The points are in the order measured. Add the correction to the indication.",
            series,
        )
    ]
    if calibration.see_K is not None:
        ordered = sorted(points, key=lambda point: point.indication_C)
        shown_C = [point.indication_C for point in ordered]
        curves = {
            "regression": (shown_C, [point.fitted_K or 0.0 for point in ordered]),
            "U": (shown_C, [point.budget.U for point in ordered]),
        }
        marks = {"corrections": (shown_C, [point.correction_K for point in ordered])}
        units = ["K", "1", *PER_DEGREE]
        sections.append(
            Section(
                "Regression",
                "The formula gives the correction between the points, where t is the indication. "
                f"The standard error, {calibration.see_K:.2g} K, is part of U.",
                [
                    Series(f"c{i}", [f"{value:.6e}"], units[i])
                    for i, value in enumerate(calibration.coefficients)
                ],
                Plot("indication / °C", "K", curves, marks),
                formula="Delta t = sum_i c_i t^i",
            )
        )
    name = calibration.setup.blackbody.name
    source = f"a blackbody source, {name}," if name else "a blackbody source"
    law = (
        "Planck's law"
        if Band(*calibration.setup.pyrometer.band_um).too_wide
        else "the Sakuma–Hattori equation"
    )
    return origin.findings(
        description="Infrared thermometer",
        method=f"The thermometer was aimed at {source} whose temperature "
        "on the ITS-90 was measured with a platinum resistance thermometer. The expected reading follows "
        f"from {law}. " + conditions_text(calibration),
        sections=sections,
        statements=["The corrections hold at this emissivity setting, distance and size of source."],
        level_percent=points[0].budget.level_percent,
        failures=[],
    )
