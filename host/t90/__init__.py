"""Thermometer calibration on the ITS-90. The names listed here are the public API; the rest is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from t90.analysis.comparison.calibrate import Comparison as Comparison
    from t90.analysis.comparison.fit import CurveFit as CurveFit
    from t90.analysis.comparison.fit import fit_curve as fit_curve
    from t90.analysis.comparison.tolerance import judge_class as judge_class
    from t90.analysis.comparison.zone import Zone as Zone
    from t90.analysis.fixed_point_fit import Calibration as Calibration
    from t90.analysis.fixed_point_fit import fit_fixed_points as fit_fixed_points
    from t90.analysis.infrared.calibrate import InfraredCalibration as InfraredCalibration
    from t90.analysis.infrared.cavity import cavity_emissivity as cavity_emissivity
    from t90.analysis.infrared.shapes import Cavity as Cavity
    from t90.analysis.infrared.signal import Band as Band
    from t90.analysis.infrared.signal import Scene as Scene
    from t90.analysis.interlab import LabResult as LabResult
    from t90.analysis.interlab import compare_labs as compare_labs
    from t90.analysis.linearity.bridge import fit_bridge as fit_bridge
    from t90.analysis.planck import Spectrum as Spectrum
    from t90.analysis.plateau import Plateau as Plateau
    from t90.analysis.plateau import find_plateau as find_plateau
    from t90.analysis.plateau_choice import NoPlateauError as NoPlateauError
    from t90.analysis.point_readings import PointReading as PointReading
    from t90.analysis.probe import Probe as Probe
    from t90.analysis.scale.gas import GasThermometer as GasThermometer
    from t90.analysis.scale.helium import helium_pressure_Pa as helium_pressure_Pa
    from t90.analysis.scale.helium import helium_temperature_K as helium_temperature_K
    from t90.analysis.scale.radiance import radiance_temperature as radiance_temperature
    from t90.analysis.scale.reference import fixed_points as fixed_points
    from t90.analysis.scale.reference import reference_ratio as reference_ratio
    from t90.analysis.scale.reference import reference_slope_per_K as reference_slope_per_K
    from t90.analysis.scale.reference import reference_temperature_C as reference_temperature_C
    from t90.analysis.scale.thermodynamic import thermodynamic_difference_mK as thermodynamic_difference_mK
    from t90.analysis.uncertainty.budget import Budget as Budget
    from t90.analysis.uncertainty.budget import Term as Term
    from t90.analysis.uncertainty.budget import combine as combine
    from t90.analysis.uncertainty.monte_carlo import monte_carlo as monte_carlo
    from t90.analysis.uncertainty.propagation import Uncertainty as Uncertainty
    from t90.analysis.uncertainty.propagation import propagate as propagate
    from t90.certificate.register import draft_certificate as draft_certificate
    from t90.certificate.register import issue_certificate as issue_certificate
    from t90.config.field_plan import FieldPlan as FieldPlan
    from t90.config.infrared import Conditions as Conditions
    from t90.config.infrared import InfraredOptions as InfraredOptions
    from t90.config.jobs import ComparisonJob as ComparisonJob
    from t90.config.jobs import FitOptions as FitOptions
    from t90.config.jobs import FixedPointJob as FixedPointJob
    from t90.config.jobs import InfraredJob as InfraredJob
    from t90.config.jobs import LinearityJob as LinearityJob
    from t90.config.jobs import ZoneJob as ZoneJob
    from t90.config.order import Order as Order
    from t90.errors import InputError as InputError
    from t90.errors import T90Error as T90Error
    from t90.errors import T90Warning as T90Warning
    from t90.field.fetch import fetch_field as fetch_field
    from t90.field.load import load_field as load_field
    from t90.files.comparison_files import compare_files as compare_files
    from t90.files.infrared_files import calibrate_infrared_files as calibrate_infrared_files
    from t90.files.probe_file import load_probe as load_probe
    from t90.files.probe_file import save_probe as save_probe
    from t90.instruments.dialogue import Silent as Silent
    from t90.instruments.polled import PolledReadout as PolledReadout
    from t90.instruments.polled import PolledSource as PolledSource
    from t90.lab.folder import Lab as Lab
    from t90.lab.results import Results as Results
    from t90.lab.station import Interrupted as Interrupted
    from t90.lab.station import Station as Station
    from t90.link.ports import connect as connect
    from t90.procedures.bench import Aborted as Aborted
    from t90.procedures.operator import Nobody as Nobody

__version__ = "0.1.0"

# Loaded on first use, so that a command pays only for what it needs.
_HOMES = {
    "Calibration": "t90.analysis.fixed_point_fit",
    "fit_fixed_points": "t90.analysis.fixed_point_fit",
    "Plateau": "t90.analysis.plateau",
    "find_plateau": "t90.analysis.plateau",
    "NoPlateauError": "t90.analysis.plateau_choice",
    "PointReading": "t90.analysis.point_readings",
    "Probe": "t90.analysis.probe",
    "load_probe": "t90.files.probe_file",
    "save_probe": "t90.files.probe_file",
    "FixedPointJob": "t90.config.jobs",
    "Lab": "t90.lab.folder",
    "Results": "t90.lab.results",
    "Station": "t90.lab.station",
    "Interrupted": "t90.lab.station",
    "Aborted": "t90.procedures.bench",
    "Nobody": "t90.procedures.operator",
    "connect": "t90.link.ports",
    "LinearityJob": "t90.config.jobs",
    "Term": "t90.analysis.uncertainty.budget",
    "Budget": "t90.analysis.uncertainty.budget",
    "combine": "t90.analysis.uncertainty.budget",
    "monte_carlo": "t90.analysis.uncertainty.monte_carlo",
    "propagate": "t90.analysis.uncertainty.propagation",
    "Uncertainty": "t90.analysis.uncertainty.propagation",
    "fit_bridge": "t90.analysis.linearity.bridge",
    "compare_labs": "t90.analysis.interlab",
    "LabResult": "t90.analysis.interlab",
    "Order": "t90.config.order",
    "draft_certificate": "t90.certificate.register",
    "issue_certificate": "t90.certificate.register",
    "fit_curve": "t90.analysis.comparison.fit",
    "CurveFit": "t90.analysis.comparison.fit",
    "judge_class": "t90.analysis.comparison.tolerance",
    "compare_files": "t90.files.comparison_files",
    "Comparison": "t90.analysis.comparison.calibrate",
    "Zone": "t90.analysis.comparison.zone",
    "ComparisonJob": "t90.config.jobs",
    "FitOptions": "t90.config.jobs",
    "ZoneJob": "t90.config.jobs",
    "PolledReadout": "t90.instruments.polled",
    "PolledSource": "t90.instruments.polled",
    "Silent": "t90.instruments.dialogue",
    "FieldPlan": "t90.config.field_plan",
    "load_field": "t90.field.load",
    "fetch_field": "t90.field.fetch",
    "Band": "t90.analysis.infrared.signal",
    "Scene": "t90.analysis.infrared.signal",
    "Cavity": "t90.analysis.infrared.shapes",
    "cavity_emissivity": "t90.analysis.infrared.cavity",
    "InfraredCalibration": "t90.analysis.infrared.calibrate",
    "calibrate_infrared_files": "t90.files.infrared_files",
    "InfraredJob": "t90.config.jobs",
    "InfraredOptions": "t90.config.infrared",
    "Conditions": "t90.config.infrared",
    "Spectrum": "t90.analysis.planck",
    "radiance_temperature": "t90.analysis.scale.radiance",
    "helium_temperature_K": "t90.analysis.scale.helium",
    "helium_pressure_Pa": "t90.analysis.scale.helium",
    "GasThermometer": "t90.analysis.scale.gas",
    "thermodynamic_difference_mK": "t90.analysis.scale.thermodynamic",
    "fixed_points": "t90.analysis.scale.reference",
    "reference_ratio": "t90.analysis.scale.reference",
    "reference_slope_per_K": "t90.analysis.scale.reference",
    "reference_temperature_C": "t90.analysis.scale.reference",
    "InputError": "t90.errors",
    "T90Error": "t90.errors",
    "T90Warning": "t90.errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 't90' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
