"""What a lab declares in lab.toml: its equipment and its recipes. Each value is checked here."""
