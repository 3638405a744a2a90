"""Writing a certificate as a Digital Calibration Certificate (DCC), in XML.

It follows schema 3.2.1 of PTB, Germany's national metrology institute, with quantities in the D-SI format.
"""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from t90 import __version__
from t90.certificate.content import Certificate, Section, Series
from t90.errors import T90Error

_SYMBOLS = {"°C": r"\degreecelsius", "K": r"\kelvin", "Ω": r"\ohm", "V": r"\volt", "A": r"\ampere"}
_PREFIXES = {"": "", "k": r"\kilo", "m": r"\milli", "µ": r"\micro"}
_FACTOR = re.compile(f"({'|'.join(_PREFIXES)})({'|'.join(_SYMBOLS)})(⁻?[¹²³⁴⁵⁶⁷⁸⁹])?")
_FROM_SUPERSCRIPT = str.maketrans("⁻¹²³⁴⁵⁶⁷⁸⁹", "-123456789")
_UNKNOWN = "(not given)"


def certificate_xml(certificate: Certificate) -> bytes:
    names = {"xmlns:dcc": "https://ptb.de/dcc", "xmlns:si": "https://ptb.de/si", "schemaVersion": "3.2.1"}
    root = Element("dcc:digitalCalibrationCertificate", names)
    _administration(_add(root, "administrativeData"), certificate)
    _measurement(_add(root, "measurementResults/measurementResult"), certificate)
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True))


def _add(parent: Element, path: str, text: object = None, role: str = "") -> Element:
    for name in path.split("/"):
        parent = SubElement(parent, name if ":" in name else f"dcc:{name}")
    if text is not None:
        parent.text = re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", "?", str(text).strip()) or _UNKNOWN
    if role:
        parent.set("refType", role)
    return parent


def _named(parent: Element, path: str, name: str, role: str = "") -> Element:
    element = _add(parent, path, role=role)
    _add(element, "name/content", name)
    return element


def _identify(parent: Element, issuer: str, value: str, name: str) -> None:
    element = _add(parent, "identifications/identification")
    for path, text in (("issuer", issuer), ("value", value), ("name/content", name)):
        _add(element, path, text)


def _administration(data: Element, certificate: Certificate) -> None:
    order, item = certificate.order, certificate.findings.item
    _add(_named(data, "dccSoftware/software", "t90"), "release", __version__)
    _core(_add(data, "coreData"), certificate)
    element = _named(data, "items/item", certificate.findings.description)
    _add(element, "description/content", f"Condition on receipt: {item.condition or _UNKNOWN}")
    _named(element, "manufacturer", item.maker)
    _add(element, "model", item.model)
    _identify(element, "manufacturer", item.serial, "Serial number")
    lab = _named(data, "calibrationLaboratory/contact", certificate.lab_name)
    _add(lab, "location/further/content", certificate.laboratory.address)
    people = _add(data, "respPersons")
    for role, name in (("authorised", order.authorised_by or _UNKNOWN), ("calibrated", order.calibrated_by)):
        if name:
            person = _add(people, "respPerson")
            _named(person, "person", name)
            _add(person, "role", f"{role} by")
            _add(person, "mainSigner", str(role == "authorised").lower())
    _add(_named(data, "customer", order.customer.name), "location/further/content", order.customer.address)
    statements = _add(data, "statements")
    others = (
        certificate.laboratory.accreditation,
        order.location and f"Place of calibration: {order.location}",
    )
    for text in (*certificate.marks, *certificate.notices, *filter(None, others), *certificate.statements):
        _add(statements, "statement/declaration/content", text)


def _core(core: Element, certificate: Certificate) -> None:
    order, findings = certificate.order, certificate.findings
    _add(core, "countryCodeISO3166_1", certificate.laboratory.country or "ZZ")
    _add(core, "usedLangCodeISO639_1", "en")
    _add(core, "mandatoryLangCodeISO639_1", "en")
    _add(core, "uniqueIdentifier", certificate.number or "DRAFT")
    if order.customer.reference:
        _identify(core, "customer", order.customer.reference, "Order number")
    values = {
        "receiptDate": findings.item.received_on,
        "beginPerformanceDate": findings.first_day,
        "endPerformanceDate": findings.last_day,
        "performanceLocation": "other" if order.location else "laboratory",
        "issueDate": certificate.issued_on,
    }
    for name, value in values.items():
        if value:
            _add(core, name, value)
    if amends := certificate.amends:
        change = _add(core, "reportAmendedSubstituted")
        _add(change, "typeOfChange", "amended")
        _add(change, "replacedUniqueIdentifier", amends.number)
        earlier = _add(core, "previousReport")
        _add(earlier, "referral/content", amends.reason)
        for name, text in (
            ("referralID", amends.number),
            ("procedure", "SHA-256"),
            ("value", amends.xml_sha256),
        ):
            _add(earlier, name, text)


def _measurement(result: Element, certificate: Certificate) -> None:
    findings, room = certificate.findings, certificate.order.room
    _add(result, "name/content", "Results")
    methods = _add(result, "usedMethods")
    _add(_named(methods, "usedMethod", "Method"), "description/content", findings.method)
    uncertainty = _named(methods, "usedMethod", "Expanded uncertainty", "basic_uncertainty")
    _add(uncertainty, "description/content", certificate.uncertainty_statement)
    equipment = _add(result, "measuringEquipments")
    for line in findings.standards or [_UNKNOWN]:
        _named(equipment, "measuringEquipment", line)
    spans = [
        ("Ambient temperature", "basic_temperature", room.temperature_C, "°C", 1),
        ("Relative humidity", "basic_humidityRelative", room.humidity_percent, "1", 100),
    ]
    conditions = (
        _add(result, "influenceConditions") if room.temperature_C or room.humidity_percent else result
    )
    for name, role, span, unit, divisor in spans:
        if span:
            data = _add(_named(conditions, "influenceCondition", name, role), "data")
            for end, value in zip(("Min", "Max"), span, strict=True):
                _quantity(data, Series(end, [f"{value / divisor:g}"], unit, role=role + end), 0)
    results = _add(result, "results")
    for section in findings.sections:
        if section.series:
            _section(results, section, findings.level_percent / 100)


def _section(results: Element, section: Section, probability: float) -> None:
    result = _named(results, "result", section.title)
    if section.text:
        _add(result, "description/content", section.text)
    table = _add(result, "data/list")
    for series in section.series:
        _quantity(table, series, probability)


def _quantity(parent: Element, series: Series, probability: float) -> None:
    quantity = _named(
        parent, "quantity", series.label, series.role if series.role.startswith("basic_") else ""
    )
    if series.unit is None:
        _add(quantity, "charsXMLList", " ".join("_".join(word.split()) or "-" for word in series.values))
        return
    values = _add(quantity, "si:realListXMLList")
    _add(values, "si:valueXMLList", " ".join(series.values))
    _add(values, "si:unitXMLList", dsi_unit(series.unit))
    if series.U:
        uncertainty = _add(values, "si:expandedUncXMLList")
        _add(uncertainty, "si:uncertaintyXMLList", " ".join(series.U))
        _add(uncertainty, "si:coverageFactorXMLList", " ".join(series.k))
        _add(uncertainty, "si:coverageProbabilityXMLList", f"{probability:g}")


def dsi_unit(unit: str) -> str:
    """Spell a unit, such as mK, °C⁻² or µV/K, in the notation of D-SI."""
    if unit == "%":
        return r"\percent"
    if unit == "1":
        return r"\one"
    spelt = ""
    for place, factor in enumerate(unit.split("/")):
        if not (match := _FACTOR.fullmatch(factor)):
            raise T90Error(f"t90 cannot write the unit {unit} in a digital certificate. Please report this.")
        prefix, symbol, superscript = match.groups()
        power = int((superscript or "1").translate(_FROM_SUPERSCRIPT))
        if place:
            power = -power
        spelt += _PREFIXES[prefix] + _SYMBOLS[symbol]
        if power != 1:
            spelt += rf"\tothe{{{power}}}"
    return spelt
