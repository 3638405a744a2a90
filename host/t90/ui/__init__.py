"""The terminal UI. It draws what procedures report, and does no work of its own."""
