"""Saying what has enlarged the U of a calibration at the fixed points, and which points nothing checks."""

from collections.abc import Iterable, Mapping, Sequence

from t90.methods.fixed_points.check_points import CHECK_POINT
from t90.metrology.uncertainty.budget import Term
from t90.notices import NO_REDUNDANCY, Notice, Severity

ENLARGED = "uncertainty_enlarged"
# What a customer is told of each term, by how its name begins.
_CAUSES = {
    ("drift of the TPW", "step of the TPW"): "the changes of the resistance at the triple point of water",
    ("scatter of the repeats",): "the differences between repeated measurements of a point",
    ("scatter of the readings", "scatter about the line"): "the scatter of the readings",
    (CHECK_POINT,): "the distance of a check point from the fitted curve",
}


def enlarged_remarks(added: Mapping[str, Sequence[Term]]) -> list[Notice]:
    """Give one remark for each kind of term that was added, with the reason for the largest of them."""
    by_name: dict[str, dict[str, Term]] = {}
    for place, terms in added.items():
        for term in terms:
            by_name.setdefault(term.name, {})[place] = term
    remarks = []
    for name, by_place in by_name.items():
        largest = max(by_place.values(), key=lambda term: term.u)
        values = {"places": list(by_place), "term": name, "reason": largest.source}
        text = f"U at {_listed(by_place)} is enlarged by the term “{name}”, because {largest.source}."
        remarks.append(Notice(text, ENLARGED, Severity.REMARK, values))
    return remarks


def enlarged_statements(notices: Sequence[Notice]) -> list[str]:
    """Say in one sentence, for a customer, what the remarks say to the laboratory."""
    names = [str(notice.values["term"]) for notice in notices if notice.code == ENLARGED]
    causes = [cause for starts, cause in _CAUSES.items() if any(name.startswith(starts) for name in names)]
    return [f"The uncertainties include {_listed(causes)}, as seen in this calibration."] if causes else []


def unchecked_remarks(points: Sequence[str]) -> list[Notice]:
    if not points:
        return []
    was, it = ("was", "it") if len(points) == 1 else ("were each", "them")
    text = (
        f"{_listed(points)} {was} measured only once, and the other points do not check {it} closely. An error of "
        "ten times U might not show there. A second measurement would check that."
    )
    return [Notice(text, NO_REDUNDANCY, Severity.REMARK, {"points": list(points)})]


def _listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last
