"""Finds a melting or freezing plateau in a stream of temperatures, in bounded memory.

The readings pass through these modules:

- `despiker` removes spikes, and estimates the noise.
- `dips` finds supercooling.
- `tracker` finds each flat `stretch`, and keeps it as a `trace` of bins. A bin is a mean of readings.
- `disturbances` removes the bins that were disturbed.
- `figures` measures what remains.
"""

from t90_core.plateau.figures import FREEZE, MELT, Figures
from t90_core.plateau.tracker import ENDED, PLATEAU, RECALESCENCE, SEARCHING, PlateauTracker

__all__ = ["ENDED", "FREEZE", "MELT", "PLATEAU", "RECALESCENCE", "SEARCHING", "Figures", "PlateauTracker"]
