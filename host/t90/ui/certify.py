"""Certifying a finished run: the user enters the details, reads a draft, and then issues the certificate."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from textual.app import App

from t90.lab.certificates import Written, draft_certificate, issue_certificate
from t90.lab.folder import Lab
from t90.methods.results import Results
from t90.ui.dialogs import Choice, Form
from t90.ui.forms import order_form


async def certify(app: App[None], folder: Path, results: Results) -> None:
    def in_lab(write: Callable[[Lab], Written]) -> Written:
        with Lab(folder) as lab:
            return write(lab)

    if not (order := await app.push_screen_wait(order_form(results))):
        return
    draft = await asyncio.to_thread(in_lab, lambda lab: draft_certificate(order, lab))
    text = "\n".join([f"For {order.customer.name}", f"Read the draft: {draft.files[0]}", *draft.warnings])
    if (
        await app.push_screen_wait(Choice("Issue it?", text, ["Keep it a draft", "Issue it permanently"]))
        != 1
    ):
        return
    despite = ""
    if draft.failures:
        reason = await app.push_screen_wait(Form("A check has failed", {"Why issue it anyway?": ""}, str))
        if reason is None:
            return
        despite = reason
    issued = await asyncio.to_thread(in_lab, lambda lab: issue_certificate(order, lab, despite=despite))
    await app.push_screen_wait(Choice("Issued", f"{issued.number}: {issued.files[0]}", ["Close"]))
