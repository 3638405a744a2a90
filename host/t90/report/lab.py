"""A lab's plans, runs, results and history, as text."""

from collections.abc import Sequence

from t90.config.jobs import AnyJob, FieldJob, FixedPointJob
from t90.lab.history import Chart
from t90.lab.results import Results, Run
from t90.procedures.steps import Stage
from t90.report.calibration import calibration_text
from t90.report.comparison import comparison_text, zones_text
from t90.report.infrared import infrared_text
from t90.report.linearity import adc_text
from t90.report.progress import clock_text
from t90.report.text import table_text
from t90.report.uncertainty import points_text

RUN_HEADINGS = ("Run", "Started, UTC", "Status", "Job")


def job_text(job: AnyJob | None) -> str:
    return str(job or "live readings")


def run_cells(run: Run) -> list[str]:
    return [str(run.number), run.started_utc[:16].replace("T", " "), run.status, job_text(run.job)]


def plan_text(stages: Sequence[Stage]) -> str:
    sure = [stage for stage in stages if not stage.unless_stable]
    rows = [[stage.point, clock_text(stage.estimate_s), ", ".join(stage.serials)] for stage in sure]
    more = ", and more if annealing must be repeated" if len(sure) < len(stages) else ""
    total = f"About {sum(stage.estimate_s for stage in sure) / 3600:.1f} h in all{more}."
    return f"{total}\n\n{table_text(('Point', 'h:min', 'Thermometers'), rows)}"


def results_text(results: Results) -> str:
    run = results.run
    lines = [
        f"Run {run.number}, {run.status.upper()}"
        + ", SIMULATED" * results.simulated
        + f": {job_text(run.job)}"
    ]
    lines += [run.reason] * bool(run.reason)
    if run.config.readout.driver == "board":
        lines.append(f"Standard resistor {run.config.standard}: {run.standard_ohm:.7f} Ω")
    if run.job and run.status != "finished":
        lines.append(
            "It has no results until it is finished."
            + " Resume it." * (run.status != "running" and not isinstance(run.job, FieldJob))
        )
    for serial, calibrations in results.calibrations.items():
        lines += [f"\n{serial}, {calibration_text(calibration)}" for calibration in calibrations]
        lines.append("\n" + points_text(results.uncertainty(serial, calibrations[0].subrange)))
    lines += [f"\n{serial}\n{comparison_text(found)}" for serial, found in results.comparisons.items()]
    lines += [f"\n{serial}\n{infrared_text(found)}" for serial, found in results.infrared.items()]
    if results.reference_error_mK is not None:
        lines.append(f"The reference read {results.reference_error_mK:+.1f} mK from the point.")
    if results.zones:
        lines.append("\n" + zones_text(results.zones))
    if results.linearity:
        lines.append("\n" + adc_text(results.linearity))
    for serial, test in results.immersions.items():
        steps = ", ".join(
            f"{mm:g} mm {mK:+.2f}" for mm, mK in zip(test.raised_mm, test.departures_mK, strict=True)
        )
        verdict = "passed" if test.passed else "FAILED"
        lines.append(
            f"\n{serial}, immersion at {test.point}: {verdict}; heat flux {test.heat_flux_mK:.2f} mK"
        )
        lines.append(f"From the hydrostatic line, mK: {steps}")
    if results.sets and not results.calibrations and isinstance(run.job, FixedPointJob):
        rows = [
            [s.event.serial, s.event.point, f"{s.current_mA:.3f}", f"{s.mean_ohm:.6f}"] for s in results.sets
        ]
        lines += ["", table_text(("Thermometer", "Point", "mA", "Ω"), rows)]
    return "\n".join(lines)


def chart_text(chart: Chart) -> str:
    entries = zip(chart.times_utc, chart.values, chart.changes_mK, strict=True)
    rows = [[when[:16].replace("T", " "), f"{value:.8f}", f"{mK:+.2f}"] for when, value, mK in entries]
    return f"{chart.title}\n{table_text(('UTC', 'Value', 'mK from the first'), rows)}"
