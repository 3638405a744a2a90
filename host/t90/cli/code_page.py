"""Output on a legacy code page. A sign that the page lacks is spelt out, since a lost minus would change a number."""

import codecs
import unicodedata

SPELL_OUT = "t90-spell-out"
_SPELLINGS = {"Ω": "ohm", "°": "deg", "µ": "u", "μ": "u", "±": "+/-", "×": "x", "·": "*", "●": "*", "■": "#"}
_SPELLINGS |= dict.fromkeys("−–—", "-") | {
    "√": "sqrt",
    "∞": "inf",
    "≤": "<=",
    "≥": ">=",
    "…": "...",
    "→": "->",
}
_SPELLINGS |= {"⁻": "^-", "²": "^2", "³": "^3", "⁴": "^4"}


def _spelt(sign: str) -> str:
    name = unicodedata.name(sign, "").lower()
    if sign in _SPELLINGS or name.startswith("greek"):
        return _SPELLINGS.get(sign) or name.split()[-1]
    return unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode() or "?"


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_spelt, error.object[error.start : error.end])), error.end


codecs.register_error(SPELL_OUT, _spell_out)
