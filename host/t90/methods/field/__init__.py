"""Jobs that the board does on site with no PC: loading the board, fetching its jobs, and their results."""
