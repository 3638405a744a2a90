"""What it means for a printed figure, or a budget, to agree with its closed form."""

import datetime
import math

import pytest

from . import wording
from .closed_forms import coverage_factor, expanded, total

# For exact readings. It covers the second-order effects that the closed forms leave out.
CLOSE = 1e-3
_FIRST_DAYS = datetime.date.today(), datetime.datetime.now(datetime.UTC).date()


def is_today(text):
    """By the local clock or by UTC, and whether or not midnight has passed since the tests began."""
    days = *_FIRST_DAYS, datetime.date.today(), datetime.datetime.now(datetime.UTC).date()
    return datetime.date.fromisoformat(text) in days


def decimals(text):
    return len(text.partition(".")[2])


def rounded_up(size):
    """To two significant figures. An excess of less than 1e-5 of the size does not count."""
    size *= 1 - 1e-5
    places = 1 - math.floor(math.log10(size))
    return math.ceil(size * 10**places) / 10**places


def assert_U(texts, sizes, within=CLOSE):
    """An expanded uncertainty has two significant figures, and is rounded up."""
    assert len(texts) == len(sizes)
    for text, size in zip(texts, sizes, strict=True):
        assert len(text.replace(".", "").lstrip("0")) == 2
        assert rounded_up(size * (1 - within)) <= float(text) <= rounded_up(size * (1 + within)), size


def assert_values(texts, values, like=None, places=None, slack=0.0):
    """Each is the value rounded: to the last digit of the U that it is `like`, or to so many `places`."""
    assert len(texts) == len(values)
    for row, (text, value) in enumerate(zip(texts, values, strict=True)):
        assert decimals(text) == (decimals(like[row]) if like else places)
        assert float(text) == pytest.approx(value, rel=0, abs=0.51 * 10 ** -decimals(text) + slack)


def assert_k(texts, errors, level_percent=95.45):
    assert_values(texts, [coverage_factor(error, level_percent) for error in errors], places=2, slack=0.002)


def assert_budget(budget, lines, level_percent=95.45, loose=(), small=(), within=CLOSE):
    """`budget` is from `--json`, and `lines` are the errors that it should hold, each with its sensitivity.

    `loose` gives a wider tolerance by line. `small` gives a bound for each line that has no closed form.
    """
    loose, small = dict(loose), dict(small)
    terms = {term["name"]: term for term in budget["terms"]}
    assert sorted(terms) == sorted(wording.term(name) for name in [*lines, *small])
    assert budget["missing"] == []
    for name, error in lines.items():
        term = terms[wording.term(name)]
        assert term["contribution"] == pytest.approx(error.u, rel=loose.get(name, CLOSE), abs=1e-12), name
        if error.u:
            assert (term["dof"] or math.inf) == pytest.approx(error.df, rel=CLOSE), name
    for name, bound in small.items():
        assert terms[wording.term(name)]["contribution"] <= bound, name
    assert budget["level"] == level_percent
    assert budget["uc"] == pytest.approx(total(lines).u, rel=within)
    assert budget["k"] == pytest.approx(coverage_factor(total(lines), level_percent), rel=within)
    assert budget["U"] == pytest.approx(expanded(total(lines), level_percent), rel=within)


def correlation(budget, first, second):
    names = {wording.term(first), wording.term(second)}
    return sum(pair["r"] for pair in budget["correlations"] if {pair["first"], pair["second"]} == names)
