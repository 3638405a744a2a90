"""Finding a melting or freezing plateau in a stream of temperatures, in bounded memory.

Readings pass through `despiker` (spikes and noise) and `dips` (supercooling) to `tracker`, which keeps each
flat `stretch` as a `trace` of bins. `figures` measures a stretch, without the bins that `disturbances` marks.
"""

from t90_core.plateau.figures import FREEZE, MELT, Figures
from t90_core.plateau.tracker import ENDED, PLATEAU, RECALESCENCE, SEARCHING, PlateauTracker

__all__ = ["ENDED", "FREEZE", "MELT", "PLATEAU", "RECALESCENCE", "SEARCHING", "Figures", "PlateauTracker"]
