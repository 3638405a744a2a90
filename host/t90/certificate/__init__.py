"""Certificates: the order for one, its content, and its files. Nothing here knows any method of calibration."""
