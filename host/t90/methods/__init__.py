"""The kinds of run. Each kind is one folder here, and one line in `registry.py`."""
