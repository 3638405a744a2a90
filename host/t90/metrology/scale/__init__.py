"""The definitions of the ITS-90. Equations and tables are those of Preston-Thomas, Metrologia 27, 3 (1990)."""
