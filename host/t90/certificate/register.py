"""Drafting and issuing. An issued certificate's files are kept in the lab's records, and never change."""

import datetime
import hashlib
import re
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

from t90.certificate.bundle import bundle_of, save_bundle
from t90.certificate.content import Amendment, Certificate
from t90.certificate.sources import findings_of
from t90.config.lab import Laboratory
from t90.config.order import Order
from t90.errors import InputError, T90Error
from t90.files.toml import read_model
from t90.lab.export import file_stem
from t90.lab.folder import Lab

FOLDER = "certificates"


@dataclass(frozen=True)
class Written:
    """`number` is "" for a draft. `files` begin with the PDF."""

    number: str
    files: list[Path]
    warnings: list[str]
    failures: list[str] = field(default_factory=list)  # what would stop a draft from being issued


@dataclass(frozen=True)
class Entry:
    """A line of the register."""

    number: str
    issued_utc: str
    serial: str
    customer: str
    amends: str | None
    reason: str
    despite: str
    amended_by: str | None


def draft_certificate(
    order: Order | str | PathLike[str], lab: Lab | None = None, folder: Path | None = None
) -> Written:
    """From an order or its file. One whose results are in files needs no lab."""
    certificate, warnings = _compose(order, lab)
    warnings += [f"failed check: {failure}" for failure in certificate.findings.failures]
    if blanks := certificate.blanks:
        warnings.append(f"before it can be issued, fill in: {', '.join(blanks)}.")
    stem = "draft-" + file_stem(certificate.findings.item.serial[:60] or "certificate")
    folder = folder or (lab.folder if lab else Path()) / FOLDER
    return Written(
        "",
        save_bundle(bundle_of(certificate, _logo(lab)), folder, stem),
        warnings,
        certificate.findings.failures,
    )


def issue_certificate(
    order: Order | str | PathLike[str],
    lab: Lab,
    *,
    amends: str | None = None,
    reason: str = "",
    despite: str = "",
) -> Written:
    """`reason` is why it `amends` an earlier one. Failed checks stop it, unless `despite` says why they need not."""
    certificate, warnings = _compose(order, lab)
    findings, reason = certificate.findings, reason.strip()
    if blanks := certificate.blanks:
        raise InputError(f"the certificate cannot be issued yet. Fill in: {', '.join(blanks)}.")
    if findings.failures and not despite.strip():
        raise T90Error(
            f"the certificate is not issued, since checks failed: {' '.join(findings.failures)} "
            "Put that right, or record why it need not be, with --despite REASON."
        )
    today = datetime.date.today()
    if not findings.simulated and findings.last_day > today + datetime.timedelta(days=1):
        raise InputError(
            f"the calibration's last day, {findings.last_day}, is still to come. Check the dates."
        )
    amendment = _amendment(lab, certificate, amends, reason)
    series = f"{'SIM-' * findings.simulated}{lab.config.laboratory.prefix}-{today.year}-"
    taken = [
        re.fullmatch(re.escape(series) + r"(\d+)", entry.number, re.IGNORECASE) for entry in register_of(lab)
    ]
    number = f"{series}{max((int(match[1]) for match in taken if match), default=0) + 1:04d}"
    despite = despite.strip() if findings.failures else ""
    certificate = replace(certificate, number=number, issued_on=today, amends=amendment, despite=despite)
    bundle = bundle_of(certificate, _logo(lab))
    facts = findings.item.serial, certificate.order.customer.name, amends, reason, despite
    lab.store.add_certificate(number, facts, certificate.order.model_dump_json(), bundle)
    try:
        return Written(number, save_bundle(bundle, lab.folder / FOLDER, number), warnings)
    except InputError as error:
        raise T90Error(
            f"{number} is issued, but {error} `t90 certificate copy {number}` writes it again."
        ) from None


def copy_certificate(lab: Lab, number: str, folder: Path | None = None) -> Written:
    """The very bytes that were issued."""
    entry = _entry(lab, number)
    warnings = [f"{number} has been replaced by {entry.amended_by}."] * bool(entry.amended_by)
    return Written(
        number,
        save_bundle(lab.store.certificate_files(number), folder or lab.folder / FOLDER, number),
        warnings,
    )


def register_of(lab: Lab) -> list[Entry]:
    rows = lab.store.certificates()
    later = {row[4]: row[0] for row in rows}
    return [Entry(*row, later.get(row[0])) for row in rows]  # type: ignore[call-arg]


def _compose(order: Order | str | PathLike[str], lab: Lab | None) -> tuple[Certificate, list[str]]:
    warnings: list[str] = []
    folder = Path()
    if not isinstance(order, Order):
        folder = Path(order).parent
        order = read_model(Order, Path(order), warnings)
    findings = findings_of(order, folder, lab, warnings)
    name, laboratory = (lab.config.name, lab.config.laboratory) if lab else ("", Laboratory())
    return Certificate(name, laboratory, order, findings), warnings


def _logo(lab: Lab | None) -> Path | None:
    return lab.folder / lab.config.laboratory.logo if lab and lab.config.laboratory.logo else None


def _entry(lab: Lab, number: str) -> Entry:
    for entry in register_of(lab):
        if entry.number == number:
            return entry
    raise InputError(f"this lab has issued no certificate {number!r:.60}. See `t90 certificate list`.")


def _amendment(lab: Lab, certificate: Certificate, number: str | None, reason: str) -> Amendment | None:
    if bool(number) != bool(reason):
        raise InputError(
            "an amendment needs both the number of the certificate and the reason: --amends and --reason."
        )
    if not number:
        return None
    if later := _entry(lab, number).amended_by:
        raise InputError(f"{number} has been replaced by {later} already. Amend that one.")
    if certificate.findings.simulated and not number.startswith("SIM-"):
        raise InputError(f"simulated results cannot replace {number}. Check the run's number.")
    return Amendment(number, reason, hashlib.sha256(lab.store.certificate_files(number)["xml"]).hexdigest())
