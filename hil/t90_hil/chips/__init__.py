"""The chips at register level, and the analog circuit between them."""
