"""Checks as JUnit XML, for a CI server."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

_TAGS = {"failed": "failure", "skipped": "skipped"}


def junit_xml(suite_name: str, cases: Sequence[tuple[str, str, str, float]]) -> bytes:
    """Write a test suite as XML. Each case has its name, its status, a detail and its duration in seconds."""
    statuses = [status for _, status, _, _ in cases]
    counts = {"tests": len(cases), "failures": statuses.count("failed"), "skipped": statuses.count("skipped")}
    root = Element("testsuites")
    suite = SubElement(
        root, "testsuite", {key: str(count) for key, count in counts.items()}, name=suite_name, errors="0"
    )
    for name, status, detail, seconds in cases:
        case = SubElement(suite, "testcase", name=name, classname=suite_name, time=f"{seconds:.3f}")
        # A board's reply may hold characters that XML forbids.
        text = "".join(letter if letter.isprintable() else "?" for letter in detail)
        if status in _TAGS:
            SubElement(case, _TAGS[status], message=text)
        else:
            SubElement(case, "system-out").text = text
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True))
