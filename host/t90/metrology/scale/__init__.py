"""The ITS-90 beyond the platinum thermometer. Its source is Preston-Thomas, Metrologia 27, 3 (1990)."""
