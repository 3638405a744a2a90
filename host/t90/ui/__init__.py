"""The terminal UI. It shows what runs report, and calculates nothing itself."""
