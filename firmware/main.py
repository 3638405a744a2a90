"""The script that the Pico runs at power-on."""

from t90_fw.board import Board

board = Board()
if not board.service_requested():
    try:
        from t90_fw.app import App

        app = App(board)
    except Exception as error:
        board.stop_for(error)
        raise
    app.run()
