"""A bridge's non-linearity, from readings of four resistors in series and in parallel."""
