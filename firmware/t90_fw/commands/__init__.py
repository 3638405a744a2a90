"""The command set, by subject. Each module adds its commands to the interpreter."""
