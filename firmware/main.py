"""What the Pico runs at power-on."""

import gc

gc.threshold(8192)  # frequent collections pack the code tightly, and leave the free heap in one piece

from t90_fw.app import App  # noqa: E402
from t90_fw.board import Board  # noqa: E402

board = Board()
if not board.service_requested():
    app = App(board)
    if not board.display:  # the front panel goes on loading code, and forgetting it
        gc.threshold(-1)
    app.run()
