"""One module for each chip or switch. Each is handed its bus and pins."""
