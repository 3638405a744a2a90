"""Running a plan, step by step, on the instruments' own time. It knows no kind of run."""
