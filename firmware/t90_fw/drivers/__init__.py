"""The drivers, with one module for each chip or switch. Each driver is handed its bus and pins."""
