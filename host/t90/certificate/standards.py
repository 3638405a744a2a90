"""The measurement standards that a certificate names."""

import re
from typing import Self

# The number runs to the end of the line, or to the next comma, semicolon or bracket.
_CITED = re.compile(
    r"\bcert(?:ificate\b|\.)[\s:]*(?:no\b\.?|nr\b\.?|number\b|#)?[\s:]*([^,;()]*\d[^,;()]*)", re.IGNORECASE
)


class Standard(str):
    """The line that names a measurement standard. Its `certificate` and that file's `sha256` may be blank."""

    certificate: str
    sha256: str

    def __new__(cls, line: str, certificate: str = "", sha256: str = "") -> Self:
        standard = super().__new__(cls, line)
        standard.certificate, standard.sha256 = certificate, sha256
        return standard


def certified_standard(name: str, certificate: str, sha256: str = "") -> Standard:
    return Standard(f"{name}, certificate {certificate or '(not given)'}", certificate, sha256)


def standard_of(line: str) -> Standard:
    """Find the certificate in a user's line, such as "SPRT 1234, certificate C-17"."""
    if isinstance(line, Standard):
        return line
    cited = _CITED.findall(line)
    return Standard(line, cited[0].strip(" .") if len(cited) == 1 else "")
