"""What a lab declares: its equipment, its recipes, and the job in hand. Each value is checked here."""
