"""A lab folder: its records, the station that adds to them, and what is worked out from them."""
