"""Pure mathematics over plain values. Nothing here knows of a file, a port, a screen or a kind of run."""
