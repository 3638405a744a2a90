"""A verdict on a tolerance, as text and as plain values."""

from dataclasses import asdict
from typing import Any

from t90.metrology.conformity import Conformity, printed_point, risk_text
from t90.report.text import table_text

RISK_MEANING = (
    "The risk is the probability that the true error is out of tolerance, for a normal distribution with the "
    "standard deviation U/k."
)


def conformity_values(conformity: Conformity | None) -> dict[str, Any] | None:
    if conformity is None:
        return None
    return asdict(conformity) | {
        "verdict": conformity.verdict,
        "false_accept_risk": conformity.false_accept_risk,
    }


def conformity_text(conformity: Conformity) -> str:
    rows = []
    for point in conformity.points:
        printed = printed_point(point, conformity.decision)
        signed = printed.error if printed.error.startswith("-") else f"+{printed.error}"
        verdict = point.verdict.replace("fail", "FAIL")
        rows.append([*printed._replace(error=signed), verdict])
    headings = ("t90, °C", "Error, K", "U, K", "Tolerance, K", "Accept up to, K", "Risk, %", "")
    lines = [table_text(headings, rows, ">>>>>>"), str(conformity), conformity.rule]
    return "\n".join([*lines, *risk_sentences(conformity)])


def risk_sentences(conformity: Conformity) -> list[str]:
    """Say how safe the acceptance is, and where the uncertainty is too large for any."""
    sentences = []
    if (risk := conformity.false_accept_risk) is not None:
        size = "below 0.01" if risk < 1e-4 else f"at most {risk_text(risk)}"
        sentences.append(f"At a point that is accepted, the risk of a false accept is {size} %.")
    too_wide_C = sorted(point.temperature_C for point in conformity.points if point.acceptance_K < 0)
    if too_wide_C:
        listed = ", ".join(dict.fromkeys(f"{t_C:z.0f} °C" for t_C in too_wide_C))
        sentences.append(
            f"The guard band is wider than the tolerance at {listed}, so nothing can pass there."
        )
    return sentences
