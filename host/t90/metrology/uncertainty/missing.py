"""The failed check of a result whose budgets lack terms."""

from collections.abc import Iterable

from t90.metrology.uncertainty.budget import Term
from t90.notices import Notice, failed_check


def missing_terms(budgets: Iterable[tuple[str, Iterable[Term]]]) -> list[Notice]:
    """Give one notice that says which terms are missing, where, and what to do. With none missing, give none.

    The terms of each budget come with the place where it holds, such as "indium" or "100 °C". The source of a
    missing term says what to do.
    """
    everywhere, names = set(), []
    places: dict[tuple[str, str], dict[str, None]] = {}  # by the term's title and its remedy
    for place, terms in budgets:
        everywhere.add(place)
        for term in terms:
            if term.value is None:
                names.append(term.name)
                places.setdefault((term.title, term.source or "give a value"), {})[place] = None
    titles: dict[tuple[str, str], list[str]] = {}  # those that share a sentence
    for (title, remedy), term_places in places.items():
        where = "" if set(term_places) == everywhere else f" at {_listed(term_places)}"
        titles.setdefault((where, remedy), []).append(f"“{title}”")
    if not titles:
        return []
    advice = " ".join(
        f"The budget{where} lacks {_listed(lacking)}: {remedy}."
        for (where, remedy), lacking in titles.items()
    )
    wording = "U is too small, because terms are missing. {advice}"
    return [failed_check("terms_missing", wording, terms=list(dict.fromkeys(names)), advice=advice)]


def _listed(words: Iterable[str]) -> str:
    *others, last = dict.fromkeys(words)
    return f"{', '.join(others)} and {last}" if others else last
