"""For tools/bench_audit.py: takes an order through t90, and compares the printed numbers with the truth."""

import contextlib
import tomllib
import warnings
from dataclasses import dataclass, field
from xml.etree import ElementTree

import numpy as np
from audit_jobs import TPW_C, cvd_ohm, its90_ratio, slope

import t90
from t90.methods.order import findings_from_files

LEVEL_PERCENT = 95.45
GRID_POINTS = 41
POINTS, CORRECTIONS, CURVE_U = "Measured values", "Corrections", "Uncertainty and residuals"


@dataclass(frozen=True)
class Errors:
    """The true error of a certificate at some temperatures, and the U that it states there."""

    t_C: np.ndarray
    error_K: np.ndarray
    U_K: np.ndarray

    @property
    def covered(self):
        return abs(self.error_K) <= self.U_K


@dataclass
class Outcome:
    """`faults` are those of t90 itself: a crash, or files that disagree with the certificate's content."""

    blocked_by: list = field(default_factory=list)
    faults: list = field(default_factory=list)
    python_warnings: int = 0
    points: Errors | None = None
    curve: Errors | None = None
    unchecked_C: list | None = None  # from the notice that the plan has no redundancy, if there is one

    @property
    def issued(self):
        return self.points is not None and not self.blocked_by

    @property
    def result(self):
        """What the customer uses: the curve, or the points if there is none."""
        return self.curve or self.points

    @property
    def covered(self):
        return self.issued and self.result.covered.mean() >= 0.95


def certify(job, order_path, draft=False):
    """With `draft`, the certificate's files are written too, and are compared with its content."""
    outcome = Outcome()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            order = t90.Order(**tomllib.loads(order_path.read_text("utf-8")))
            findings = findings_from_files(order, order_path.parent, LEVEL_PERCENT, [])
            _score(job, findings, outcome)
            if draft:
                outcome.faults += _differences(
                    findings, t90.draft_certificate(order_path, folder=order_path.parent)
                )
        except t90.InputError:
            outcome.blocked_by = ["InputError"]
        except Exception as error:  # one crash must not hide the other jobs
            outcome.faults.append(repr(error))
    outcome.python_warnings = len(caught)
    return outcome


def _score(job, findings, outcome):
    outcome.blocked_by = sorted({failure.code for failure in findings.failures})
    notices = [notice for notice in findings.statements if getattr(notice, "code", "") == "no_redundancy"]
    if notices:
        outcome.unchecked_C = [t_C for notice in notices for t_C in notice.values["temperatures_C"]]
    if "cvd" in findings.probe or "its90" in findings.probe:
        outcome.curve = _curve_errors(job, findings)
    outcome.points = _point_errors(job, findings)


def _table(findings, title):
    sections = [section for section in findings.sections if section.title == title]
    return {series.label: series for section in sections for series in section.series}


def _numbers(texts):
    return np.array([float(text) for text in texts])


def _point_errors(job, findings):
    if table := _table(findings, CORRECTIONS):
        t_C, correction = _numbers(table["t90"].values), table["Correction"]
        return Errors(t_C, _numbers(correction.values) - (t_C - job.uut.reading(t_C)), _numbers(correction.U))
    table = _table(findings, POINTS)
    t_C = _numbers(table["t90"].values)
    ohm_per_K = slope(job.uut, t_C)
    # U is printed twice, and a reader may use either.
    U_K = np.minimum(_numbers(table["R"].U) / ohm_per_K, _numbers(table["U as temperature"].values))
    return Errors(t_C, (_numbers(table["R"].values) - job.uut.reading(t_C)) / ohm_per_K, U_K)


def _curve_errors(job, findings):
    probe = findings.probe
    t_C = np.linspace(*probe["range_C"], GRID_POINTS)
    if table := _table(findings, CURVE_U):
        U_K = np.interp(t_C, _numbers(table["t90"].values), _numbers(table["U"].values))
    else:
        U_K = np.full(GRID_POINTS, probe["U_mK"] / 1000)
    return Errors(t_C, (printed_ohm(probe, t_C) - job.uut.reading(t_C)) / slope(job.uut, t_C), U_K)


def printed_ohm(probe, t_C):
    """Give the resistance that a customer calculates from the printed coefficients."""
    if "cvd" in probe:
        return cvd_ohm(t_C, **probe["cvd"])
    ratios = {
        int(number): its90_ratio(t_C, int(number), **values) for number, values in probe["its90"].items()
    }
    return probe["r_tpw_ohm"] * np.where(t_C < TPW_C, ratios[min(ratios)], ratios[max(ratios)])


def _differences(findings, written):
    files = {path.suffix: path for path in written.files}
    in_xml = set()
    for element in ElementTree.parse(files[".xml"]).iter():
        with contextlib.suppress(ValueError):
            in_xml.add(tuple(_numbers((element.text or "").split())))
    if [failure.code for failure in written.failures] != [failure.code for failure in findings.failures]:
        yield "the draft has other failed checks"
    for title in (POINTS, CORRECTIONS, CURVE_U):
        for label, series in _table(findings, title).items():
            for column in (series.values, series.U):
                if series.unit and column and tuple(_numbers(column)) not in in_xml:
                    yield f"the XML lacks a column of {label} in {title}"
    if not findings.probe:
        if ".toml" in files:
            yield "there is a probe file, but no curve"
        return
    probe_file = tomllib.loads(files[".toml"].read_text("utf-8"))
    for key, value in findings.probe.items():
        if value is not None and probe_file.get(key) != value:
            yield f"the probe file differs in {key}"
    tables = [probe_file.get("cvd", {}), *probe_file.get("its90", {}).values()]
    coefficients = {value for table in tables for value in table.values()} | {probe_file.get("r_tpw_ohm", 0)}
    if coefficients - {0}.union(*in_xml):
        yield "the XML lacks a coefficient of the probe file"
