"""How uniform and how stable a bath, a block or a cell with several wells is."""
