"""Infrared thermometers, and the cavities that they look into."""
