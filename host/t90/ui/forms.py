"""The forms of the app, and what their fields may hold."""

import re

from t90.config.checking import checked
from t90.config.jobs import ComparisonJob, FixedPointJob, InfraredJob, LinearityJob, ZoneJob
from t90.config.order import Order
from t90.errors import InputError
from t90.lab.folder import Lab
from t90.lab.results import Results
from t90.ui.desk import Adjustment
from t90.ui.dialogs import Form


def _number(name: str, text: str, low: float, high: float) -> float:
    try:
        if low <= (value := float(text.replace(",", "."))) <= high:
            return value
    except ValueError:
        pass
    raise InputError(f"{name}: write a number from {low:g} to {high:g}.")


def _words(text: str) -> list[str]:
    return re.findall(r"[^\s,]+", text)


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def job_form(lab: Lab) -> Form[FixedPointJob]:
    serials = list(lab.config.thermometers)

    def accept(*texts: str) -> FixedPointJob:
        *wanted, points, repeats, anneal, immersion = texts
        subranges = {
            serial: [word for word in _words(text) if word.upper() != "TPW"]
            for serial, text in zip(serials, wanted, strict=True)
            if text
        }
        if not subranges or anneal.lower() not in ("yes", "y", "no", "n"):
            raise InputError(
                "Give at least one thermometer a sub-range, and answer annealing with yes or no."
            )
        options = {
            "points": _words(points),
            "repeats": repeats,
            "anneal": anneal,
            "immersion": immersion or None,
        }
        job = checked(FixedPointJob, {"subranges": subranges, **options})
        lab.plan(job)
        return job

    fields = {f"Sub-ranges of {serial}": "" for serial in serials}
    fields |= {"Extra points, as checks": "", "Repeats": "1", "Anneal first": "no", "Immersion test at": ""}
    hint = "To Ga: 11. In: 10. Sn: 9. Zn: 8. Al: 7. Ag: 6. Hg to Ga: 5. From Ar: 4. TPW for a check alone."
    return Form("New run", fields, accept, hint)


def comparison_form(lab: Lab) -> Form[ComparisonJob]:
    def accept(
        standard: str, units: str, setpoints: str, order: str, baths: str, name: str, drift: str, scatter: str
    ) -> ComparisonJob:
        document = {
            "standard": standard,
            "units": _names(units),
            "setpoints_C": _words(setpoints),
            "baths": _names(baths),
        }
        limits = {
            "drift_mK_per_min": _number("Drift", drift, 0.001, 1000),
            "scatter_mK": _number("Scatter", scatter, 0.001, 1000),
        }
        job = checked(
            ComparisonJob,
            {**document, **limits, "order": order.lower(), "fit": {"tolerance_class": name.upper() or None}},
        )
        lab.plan(job)
        return job

    config = lab.config
    standard = next((serial for serial, one in config.thermometers.items() if one.probe), "")
    units = ", ".join(serial for serial in (*config.thermometers, *config.indicators) if serial != standard)
    fields = {
        "Standard": standard,
        "Units": units,
        "Setpoints, °C": "",
        "Order: bsn, ume or given": "bsn",
        "Baths, if not any": "",
    }
    fields |= {"IEC 60751 class": "", "Stable: drift, mK/min": "1", "Stable: scatter, mK": "10"}
    return Form("New comparison", fields, accept)


def infrared_form(lab: Lab) -> Form[InfraredJob]:
    def accept(
        unit: str, blackbody: str, standard: str, setpoints: str, distance: str, ambient: str, detector: str
    ) -> InfraredJob:
        conditions = {
            "distance_mm": _number("Distance", distance, 1, 1e5),
            "ambient_C": _number("Room", ambient, -50, 80),
            "detector_C": _number("Detector", detector, -200, 100) if detector else None,
        }
        names = {"unit": unit, "blackbody": blackbody, "standard": standard}
        job = checked(InfraredJob, {**names, "setpoints_C": _words(setpoints), "conditions": conditions})
        lab.plan(job)
        return job

    config = lab.config
    fields = {
        "Infrared thermometer": next(iter(config.pyrometers), ""),
        "Blackbody": next(iter(config.blackbodies), ""),
        "Its PRT": next((serial for serial, one in config.thermometers.items() if one.probe), ""),
    }
    fields |= dict.fromkeys(("Setpoints, °C", "Distance, mm", "Room, °C", "Detector, if not that"), "")
    return Form("New infrared calibration", fields, accept)


def zone_form(lab: Lab) -> Form[ZoneJob]:
    def accept(bath: str, first: str, second: str, setpoints: str) -> ZoneJob:
        job = checked(
            ZoneJob, {"bath": bath, "first": first, "second": second, "setpoints_C": _words(setpoints)}
        )
        lab.plan(job)
        return job

    first, second, *_ = *lab.config.thermometers, "", ""
    fields = {
        "Bath": "",
        "Thermometer that stays": first,
        "Thermometer that moves": second,
        "Setpoints, °C": "",
    }
    return Form(
        "A working zone", fields, accept, f"The baths are: {', '.join(lab.config.baths) or 'none yet'}."
    )


def linearity_form() -> Form[LinearityJob]:
    def accept(channel: str, gains: str) -> LinearityJob:
        numbers = [round(_number("Gains", word, 1, 32)) for word in _words(gains)]
        return checked(LinearityJob, {"channel": channel, "gains": numbers})

    fields = {"The network's channel": "4", "Gains": "32, 16, 8, 4"}
    return Form(
        "Linearity", fields, accept, "It needs four stable resistors, to switch in series and in parallel."
    )


def order_form(results: Results) -> Form[Order]:
    def accept(
        serial: str, name: str, address: str, condition: str, room: str, author: str, signer: str
    ) -> Order:
        return checked(
            Order,
            {
                "run": results.run.number,
                "customer": {"name": name, "address": address},
                "item": {"serial": serial, "condition": condition},
                "room": {"temperature_C": room.replace(",", ".").replace("to", " ").split() or None},
                "calibrated_by": author,
                "authorised_by": signer,
            },
        )

    labels = (
        "Customer",
        "Address",
        "Condition on receipt",
        "Room, °C: lowest highest",
        "Calibrated by",
        "Authorised by",
    )
    fields = {"Thermometer": next(iter(results.serials), "")} | dict.fromkeys(labels, "")
    return Form(
        f"Certificate of run {results.run.number}", fields, accept, "You get a draft to look at first."
    )


def setpoint_form(lab: Lab) -> Form[Adjustment]:
    def accept(setpoint: str, rate: str, name: str) -> Adjustment:
        values = _number("Setpoint", setpoint, -200, 1300), _number("Rate", rate, 0.01, 20)
        return lambda station: station.heat_to(*values, name or None)

    fields = {
        "Setpoint, °C": "",
        "Rate, K/min": "3",
        "Furnace or bath": next(iter(lab.config.sources), ""),
    }
    return Form("Heat the furnace", fields, accept)


def current_form(lab: Lab) -> Form[Adjustment]:
    def accept(*texts: str) -> Adjustment:
        currents_mA = {n: _number(f"Channel {n}", text, 0.05, 15) for n, text in enumerate(texts, 1) if text}
        return lambda station: station.scan(currents_mA)

    usual_mA = {one.channel: f"{one.usual_mA:g}" for one in lab.config.thermometers.values()}
    fields = {f"Channel {number}, mA": usual_mA.get(number, "") for number in range(1, 5)}
    return Form("Currents", fields, accept, "A channel that is left blank is not read.")
