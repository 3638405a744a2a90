"""What the Pico runs at power-on."""

from t90_fw.app import App
from t90_fw.board import Board

App(Board()).run()
