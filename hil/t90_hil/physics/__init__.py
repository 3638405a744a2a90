"""The laboratory as it truly is. It is written apart from the analysis that it tests."""
