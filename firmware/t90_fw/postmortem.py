"""Why the board last started, and the last exception that ended the firmware."""

from t90_core import records
from t90_fw.drivers.flash import Flash

_PLACES = 3
_LONGEST_MESSAGE = 80


class Postmortem:
    """The chip tells only a power-on from the watchdog. Files in flash tell the watchdog's causes apart."""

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
        """Keep the message and the innermost places, as one line of printable ASCII."""
        lines = [line.strip() for line in traceback.strip().split("\n")]
        places = [line[5:].replace('"', "") for line in lines if line.startswith('File "t90_')]
        places = [place for place in places if not place.startswith("t90_hil")][-_PLACES:]
        places.reverse()
        text = " < ".join([lines[-1][:_LONGEST_MESSAGE]] + places).replace('"', "'").replace(";", ",")
        try:
            self._flash.write("crash", "".join([letter if " " <= letter <= "~" else "?" for letter in text]))
        except OSError:
            pass  # the next start then reports the watchdog alone

    def last_exception(self) -> str:
        try:
            return str(self._flash.read("exception") or "")
        except ValueError:
            return "its record is damaged"

    def clear(self) -> None:
        self._flash.remove("exception")
