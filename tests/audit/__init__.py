"""Comparisons, checked as an assessor would: U must hold against a known truth, or the certificate must stop."""
