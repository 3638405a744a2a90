"""From lab.toml and the readings to every number on a certificate, in its PDF and in its XML.

Expected values come from published figures and the closed forms in `closed_forms`, never from t90.
Every label and sentence that the tests look for is in `wording`.
"""

import pytest

pytest.register_assert_rewrite(f"{__name__}.checks", f"{__name__}.labs", f"{__name__}.reader")
