"""A certificate's files: the PDF, the XML, a workbook and the probe file."""

import io
from pathlib import Path

from t90.certificate.content import Certificate
from t90.certificate.dcc import certificate_xml
from t90.certificate.pdf import certificate_pdf, columns_of
from t90.errors import InputError
from t90.files.sheets_writer import Sheet, write_workbook
from t90.sensors.probe_file import probe_bytes

Bundle = dict[str, bytes]  # the content of each file, by its extension


def bundle_of(certificate: Certificate, logo: Path | None) -> Bundle:
    findings = certificate.findings
    bundle = {"pdf": certificate_pdf(certificate, logo), "xml": certificate_xml(certificate)}
    if findings.probe:
        about = {"serial": findings.item.serial, "certificate": certificate.number or "DRAFT"}
        about |= {"calibrated_on": str(findings.last_day)}
        marks = {"simulated": findings.simulated or None, "warnings": findings.failures}
        bundle["toml"] = probe_bytes({**about, **marks, **findings.probe})
    return bundle | {"xlsx": _workbook(certificate)}


def save_bundle(bundle: Bundle, folder: Path, stem: str) -> list[Path]:
    paths = {folder / f"{stem}.{extension}": data for extension, data in bundle.items()}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, data in paths.items():
            path.write_bytes(data)
    except OSError as error:
        raise InputError(
            f"{error.filename or folder}: cannot be written ({error.strerror}). Close it, or name another folder."
        ) from None
    return list(paths)


def _workbook(certificate: Certificate) -> bytes:
    customer = certificate.order.customer
    facts = [("Certificate", certificate.number), *(("Mark", mark) for mark in certificate.marks)]
    facts += [
        ("Laboratory", certificate.lab_name),
        ("Customer", customer.name),
        ("Address", customer.address),
    ]
    facts += [*certificate.facts[1:], *(("Notice", notice) for notice in certificate.notices)]
    sheets: list[Sheet] = [("certificate", ["name", "value"], facts)]
    tables = [section for section in certificate.findings.sections if section.series]
    for number, section in enumerate(tables, 1):
        headings, *rows = zip(*columns_of(section), strict=True)
        numbers = [[_cell(text) for text in row] for row in rows]
        sheets.append((f"results {number}", [section.title, *certificate.marks], [headings, *numbers]))
    data = io.BytesIO()
    write_workbook(sheets, data)
    return data.getvalue()


def _cell(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
