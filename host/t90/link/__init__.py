"""The serial link to the board. It sees only bytes."""
