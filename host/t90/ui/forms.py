"""The forms of the app, and what their fields may hold."""

from t90.engine.job import Job
from t90.files.checking import checked
from t90.instruments.board.driver import LARGEST_CURRENT_MA
from t90.lab.folder import Lab
from t90.methods.forms import MenuEntry, number_in
from t90.methods.order import Order
from t90.methods.results import Results
from t90.report.channels import channels_to_show
from t90.ui.dialogs import Form
from t90.ui.worker import Adjustment


def job_form(lab: Lab, menu: MenuEntry) -> Form[Job]:
    """Show a method's form. It stays open until the lab can plan the job."""
    form = menu.form(lab.config)

    def accept(*texts: str) -> Job:
        job = form.job(*texts)
        lab.plan(job)
        return job

    return Form(form.title, form.fields, accept, form.hint, form.choices)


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
        values = number_in("Setpoint", setpoint, -200, 1300), number_in("Rate", rate, 0.01, 20)
        return lambda station: station.heat_to(*values, name or None)

    fields = {
        "Setpoint, °C": "",
        "Rate, K/min": "3",
        "Furnace or bath": next(iter(lab.config.sources), ""),
    }
    return Form("Heat the furnace", fields, accept)


def current_form(lab: Lab) -> Form[Adjustment]:
    channels = channels_to_show(lab.config)

    def accept(*texts: str) -> Adjustment:
        currents_mA = {
            channel: number_in(f"Channel {channel}", text, 0.05, LARGEST_CURRENT_MA)
            for channel, text in zip(channels, texts, strict=True)
            if text
        }
        return lambda station: station.scan(currents_mA)

    usual_mA = {
        thermometer.channel: f"{thermometer.usual_mA:g}" for thermometer in lab.config.thermometers.values()
    }
    fields = {f"Channel {channel}, mA": usual_mA.get(channel, "") for channel in channels}
    return Form("Currents", fields, accept, "A channel that is left blank is not read.")
