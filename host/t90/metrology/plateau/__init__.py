"""Finding the melt or the freeze in a whole log."""
