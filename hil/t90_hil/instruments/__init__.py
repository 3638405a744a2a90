"""Models of other makers' instruments, which answer byte for byte as their manuals describe."""
