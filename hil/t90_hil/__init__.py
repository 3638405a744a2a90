"""The emulated laboratory: physics, chips and a virtual clock below the unmodified firmware."""
