"""Code that several methods share: setpoints, heating, the reference thermometer, and terms from lab.toml."""
