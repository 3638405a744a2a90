"""From an order to its findings, by the kind of results that it names."""

from pathlib import Path

from t90.analysis.uncertainty.budget import USUAL_LEVEL_PERCENT
from t90.certificate import comparison, fixed_points, infrared
from t90.certificate.content import Findings
from t90.config.order import Order
from t90.errors import InputError
from t90.lab.folder import Lab


def findings_of(order: Order, folder: Path, lab: Lab | None, warnings: list[str]) -> Findings:
    level_percent = lab.config.level_percent if lab else USUAL_LEVEL_PERCENT
    if order.fixed_points:
        return fixed_points.from_files(order.fixed_points, folder, order, level_percent, warnings)
    if order.comparison:
        return comparison.from_files(order.comparison, folder, order, level_percent, warnings)
    if order.infrared:
        return infrared.from_files(order.infrared, folder, order, level_percent, warnings)
    if lab is None or order.run is None:
        raise InputError("there are no results to certify. Name a run and its lab, or files in the order.")
    results = lab.results(order.run, fill_missing=order.fill_missing)
    serials = results.serials
    if not serials:
        raise InputError(
            f"run {order.run} ({results.run.status}) has no calibration to certify. See `t90 runs`."
        )
    serial = order.unit or order.item.serial or (serials[0] if len(serials) == 1 else "")
    if serial not in serials:
        raise InputError(
            f"item.serial or unit must be one of run {order.run}'s thermometers: {', '.join(serials)}."
        )
    if results.infrared:
        return infrared.from_run(results, serial, order)
    if results.comparisons:
        findings = comparison.from_run(results, serial, order)
        if order.as_found_run is None:
            return findings
        earlier = lab.results(order.as_found_run, fill_missing=order.fill_missing)
        return comparison.with_as_found(findings, earlier, results, serial)
    return fixed_points.from_run(results, serial, order)
