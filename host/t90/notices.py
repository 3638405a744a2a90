"""Notices: what t90 has to say about a result. Programs rely on a notice's code and severity, not on its words."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Self

# The code of the remark that says where a blunder would not show.
NO_REDUNDANCY = "no_redundancy"


class Severity(StrEnum):
    """What a notice does to a certificate."""

    REMARK = "remark"  # it is stated on the certificate
    WARNING = "warning"  # it is shown to the user, and has no effect on the certificate
    BLOCKING = "blocking"  # it stops the certificate, unless the user gives a reason to issue it


class Notice(str):
    """A remark, a warning or a failed check. The `warnings` of a result are notices.

    A notice is a string that holds its sentence, so it can be printed as it is. Its words may change from one
    release to the next, and its `code` does not.

    Args:
        text: The sentence.
        code: What kind of notice it is, such as "terms_missing".
        severity: "remark", "warning", or "blocking" for one that stops a certificate.
        values: The figures and names in the sentence, by key.

    Example:
        >>> fit = t90.fit_curve([0, 100, 200], [100.0, 138.5055, 175.856])
        >>> [(notice.code, str(notice.severity), notice.values) for notice in fit.warnings]
        [('few_degrees_of_freedom', 'blocking', {'dof': 0})]
    """

    code: str
    severity: Severity
    values: Mapping[str, object]

    def __new__(
        cls,
        text: str,
        code: str = "note",
        severity: Severity = Severity.WARNING,
        values: Mapping[str, object] | None = None,
    ) -> Self:
        notice = super().__new__(cls, text)
        notice.code, notice.severity, notice.values = code, Severity(severity), dict(values or {})
        return notice

    def within(self, wording: str, severity: Severity | None = None, **values: object) -> "Notice":
        """Give the same notice as part of a longer sentence, in which `{notice}` marks its place."""
        text = wording.format(notice=self, **values)
        return Notice(text, self.code, severity or self.severity, {**self.values, **values})


def failed_check(code: str, wording: str, **values: object) -> Notice:
    """Make a notice that stops a certificate. `wording` is a format string for the `values`."""
    return Notice(wording.format(**values), code, Severity.BLOCKING, values)


def caution(code: str, wording: str, **values: object) -> Notice:
    """Make a notice that is only shown to the user. `wording` is a format string for the `values`."""
    return Notice(wording.format(**values), code, Severity.WARNING, values)
