"""Records why the board last started, and the last exception that ended the firmware."""

from t90_core import records
from t90_fw.drivers.flash import Flash

_MOST_LOCATIONS = 3
_LONGEST_MESSAGE = 80


class Postmortem:
    """Works out the cause of the last reset.

    The chip only distinguishes a power-on from a watchdog reset. Files in flash show whether an exception or
    a deployment led to the watchdog reset.
    """

    def __init__(self, flash: Flash, powered_on: bool) -> None:
        self._flash = flash
        crashed, deployed = flash.rename("crash", "exception"), flash.remove("deployed")
        if powered_on:
            self.reset_cause = records.RESET_POWER
        elif crashed:
            self.reset_cause = records.RESET_EXCEPTION
        else:
            self.reset_cause = records.RESET_DEPLOY if deployed else records.RESET_WATCHDOG

    def store(self, traceback: str) -> None:
        """Store a traceback's message and its innermost source locations, as one line of printable ASCII."""
        lines = [line.strip() for line in traceback.strip().split("\n")]
        locations = [line[5:].replace('"', "") for line in lines if line.startswith('File "t90_')]
        locations = [location for location in locations if not location.startswith("t90_hil")][
            -_MOST_LOCATIONS:
        ]
        locations.reverse()
        text = " < ".join([lines[-1][:_LONGEST_MESSAGE]] + locations).replace('"', "'").replace(";", ",")
        try:
            self._flash.write("crash", "".join([letter if " " <= letter <= "~" else "?" for letter in text]))
        except OSError:
            pass  # The next start then reports a plain watchdog reset.

    def last_exception(self) -> str:
        try:
            return str(self._flash.read("exception") or "")
        except ValueError:
            return "its record is damaged"

    def clear(self) -> None:
        self._flash.remove("exception")
