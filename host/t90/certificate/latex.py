"""The symbols and the equations of a certificate, spelt for programs."""

import re

_GREEK = {"α": "alpha", "β": "beta", "δ": "delta"}
_FROM_SUBSCRIPT = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


def plain_symbol(symbol: str) -> str:
    """Spell a coefficient in ASCII: R₀ is R0, α is alpha, and R(TPW) is R_TPW."""
    return re.sub(r"\((\w+)\)", r"_\1", _GREEK.get(symbol, symbol).translate(_FROM_SUBSCRIPT))


def latex_symbol(symbol: str) -> str:
    if symbol in _GREEK:
        return "\\" + _GREEK[symbol]
    text = re.sub(r"_(\w+)", r"_{\\mathrm{\1}}", plain_symbol(symbol))
    return re.sub(r"(\d+)$", r"_{\1}", text)


def latex_formula(typst: str) -> str:
    """Translate the little of Typst's notation that the equations of thermometers use."""
    text = re.sub(r'([_^])("[^"]*"|\w{2,})', r"\1{\2}", typst)
    text = re.sub(r'"([^"]*)"', r"\\mathrm{\1}", text)
    while match := re.search(r"[_^]\(", text):
        end = _closing_bracket(text, match.end())
        text = f"{text[: match.end() - 1]}{{{text[match.end() : end]}}}{text[end + 1 :]}"
    # In Typst a word of several letters is a named symbol or function, such as sum, ln or Delta.
    return re.sub(r"(?<!\\mathrm\{)(?<![\\A-Za-z])([A-Za-z]{2,})", r"\\\1", text)


def _closing_bracket(text: str, start: int) -> int:
    depth = 1
    for place in range(start, len(text)):
        depth += {"(": 1, ")": -1}.get(text[place], 0)
        if not depth:
            return place
    raise ValueError(f"a bracket is not closed in {text}")
