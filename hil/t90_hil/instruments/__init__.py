"""Other makers' instruments, byte by byte, as their manuals describe them."""
