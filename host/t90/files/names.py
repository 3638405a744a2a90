"""Names for the files that t90 writes."""

import re


def file_stem(serial: str) -> str:
    return re.sub(r"[^\w.-]", "_", serial)
