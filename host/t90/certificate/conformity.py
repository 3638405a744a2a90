"""The part of a certificate that states conformity."""

from t90.certificate.content import ERROR, REFERENCE, VERDICT, Section, Series
from t90.metrology.conformity import Conformity, printed_point
from t90.report.conformity import RISK_MEANING


def conformity_section(conformity: Conformity) -> Section:
    """Make the table of verdicts. A certificate that has this section also has the statement of conformity."""
    rows = [printed_point(point, conformity.decision) for point in conformity.points]
    series = [
        Series("t90", [row.temperature for row in rows], "°C", role=REFERENCE),
        Series("Error", [row.error for row in rows], "K", role=ERROR),
        Series("U", [row.U for row in rows], "K"),
        Series("Tolerance", [row.tolerance for row in rows], "K"),
        Series("Acceptance limit", [row.acceptance for row in rows], "K"),
        Series("Risk", [row.risk for row in rows], "%"),
        Series("Result", [point.verdict for point in conformity.points], role=VERDICT),
    ]
    text = (
        f"{conformity} The decision rule is among the statements below. The error is the temperature that the "
        f"thermometer gives, minus the reference. Both limits hold for an error of either sign. {RISK_MEANING}"
    )
    return Section("Conformity", text, series, conformity=conformity)
