"""Pt100s and a digital thermometer by comparison: in baths, and in a multi-entrance cell."""

import numpy as np

from t90.demo.base import Demo, DemoResult
from t90.lab.folder import Lab
from t90.lab.station import Station
from t90.methods.comparison.comparison import Comparison
from t90.methods.comparison.job import ComparisonJob, FitOptions
from t90.methods.comparison.report import comparison_text, comparison_values
from t90.methods.results import Results
from t90.methods.uniformity.job import UniformityJob
from t90.methods.uniformity.report import uniformity_text, uniformity_values
from t90.metrology.uncertainty.rounding import uncertainty_text
from t90.report.text import table_text


class ComparisonDemo(Demo):
    TITLE = "by comparison"
    SETPOINTS_C = (-38, -20, 30, 60, 100, 150, 200)

    def calibrate(self, station: Station, lab: Lab) -> Results:
        reference, *uuts = lab.config.thermometers
        job = ComparisonJob(
            standard=reference,
            units=(*uuts, *lab.config.indicators),
            setpoints_C=self.SETPOINTS_C,
            fit=FitOptions(tolerance_class="A"),
        )
        return station.run(job)

    def judge(self, results: Results, lab: Lab) -> DemoResult:
        rows, uut_values, curves = [], [], []
        for serial, comparison in results.comparisons.items():
            curves.append(self._errors_mK(serial, comparison))
            sizes = sorted(
                (point.temperature_C, 1000 * budget.U)
                for point, budget in zip(comparison.points, comparison.budgets, strict=True)
            )
            covered = all(abs(mK) <= np.interp(t_C, *np.array(sizes).T) for t_C, mK in curves[-1])
            largest_mK = max(abs(mK) for _, mK in curves[-1])
            rows.append(
                [
                    serial,
                    f"{largest_mK:.1f}",
                    uncertainty_text(1000 * comparison.U_K),
                    "yes" if covered else "NO",
                ]
            )
            uut_values.append(
                comparison_values(serial, comparison) | {"max_error_mK": largest_mK, "covered": covered}
            )
        verdict = table_text(
            ("Thermometer", "Largest error, mK", "Largest U, mK", "Within U everywhere"), rows, "<>>"
        )
        details = "\n\n".join(
            f"{serial}\n{comparison_text(comparison)}" for serial, comparison in results.comparisons.items()
        )
        U_mK = {serial: 1000 * comparison.U_K for serial, comparison in results.comparisons.items()}
        return DemoResult(
            {"comparisons": uut_values, "U_mK": U_mK}, details, verdict + "\n", curves[0], results.warnings
        )

    def true_reading(self, serial: str, temperature_C: float) -> float:
        return self.emulator.true_reading(serial, temperature_C)

    def _errors_mK(self, serial: str, comparison: Comparison) -> list[tuple[float, float]]:
        """Give the errors that a user of the result would make: along the fitted curve, or else at each point."""
        if comparison.fit:
            grid_C = np.linspace(
                min(comparison.fit.temperatures_C), max(comparison.fit.temperatures_C), 101
            ).tolist()
            return [
                (t, 1000 * (comparison.fit.probe.temperature(self.true_reading(serial, t)) - t))
                for t in grid_C
            ]
        rows = zip(comparison.points, comparison.sensitivities, strict=True)
        return [
            (
                p.temperature_C,
                1000 * (self.true_reading(serial, p.temperature_C) - p.reading) / slope,
            )
            for p, slope in rows
        ]


class MultiEntranceDemo(ComparisonDemo):
    """The same thermometers at one temperature, in the dry block and then in a cell that it heats."""

    TITLE = "block and multi-entrance cell"

    def calibrate(self, station: Station, lab: Lab) -> Results:
        reference, *uuts = lab.config.thermometers
        self._runs = {}
        for bath in ("block", "cell"):
            survey = station.run(
                UniformityJob(bath=bath, first=reference, second=uuts[0], setpoints_C=(117,))
            )
            job = ComparisonJob(
                standard=reference,
                units=tuple(uuts),
                setpoints_C=(117,),
                baths=(bath,),
                fit=FitOptions(hysteresis="rising"),
            )
            self._runs[bath] = survey.zones[0], station.run(job)
        return self._runs["cell"][1]

    def judge(self, results: Results, lab: Lab) -> DemoResult:
        result, serial = super().judge(results, lab), results.serials[0]
        parts = [result.verdict]
        for bath, (uniformity, run) in self._runs.items():
            U_mK = 1000 * run.comparisons[serial].U_K
            result.values[bath] = uniformity_values(uniformity) | {"U_mK": U_mK}
            parts.append(
                f"In the {bath}, U of {serial} is {uncertainty_text(U_mK)} mK\n{uniformity_text([uniformity])}\n"
            )
        return DemoResult(result.values, result.details, "\n".join(parts), result.errors_mK, result.warnings)
