"""Resistance ratios: the reversal sequence, its checks, ranging and scanning."""
