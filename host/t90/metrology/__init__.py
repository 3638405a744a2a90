"""Pure mathematics on plain values. Nothing here depends on a file, a port, a screen or a kind of run."""
