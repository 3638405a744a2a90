"""The kinds of thermometer. Each kind is one file here, and one line in `kinds.py`."""
