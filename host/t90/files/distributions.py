"""The names that people give to probability distributions."""

import re

from t90.files.units import fold

_SPELLINGS = {
    "normal": "n norm gauss gaussian t student studentt studentst tstudent normale normalna gaussienne",
    "rectangular": "r rect rectangle uniform square rechteck gleich rectangulaire retangular rettangolare "
    "uniforme persegi segiempat pravokutna",
    "triangular": "tri triangle dreieck triangulaire triangolare segitiga",
    "u-shaped": "u ushaped ushape arcsine arcsin uförmig",
    "trapezoidal": "trapezoid trapezium trapez",
}
_DISTRIBUTIONS = {word: name for name, words in _SPELLINGS.items() for word in (name, *words.split())}


def distribution_named(text: str) -> str | None:
    """Give t90's name of the distribution that a text such as "Rect." means, or None."""
    text = re.sub(r"(?i)^\W*(type )?[ab]\b(?=\W+\w)", "", text)  # "B, rectangular"
    return _DISTRIBUTIONS.get(re.sub(r"[\W_]|distribution|verteilung", "", fold(text)))
