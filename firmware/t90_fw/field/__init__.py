"""The standalone calibrator: its front panel, its plans and its log."""
