"""Pure functions over plain values: they know no file, port or screen."""
