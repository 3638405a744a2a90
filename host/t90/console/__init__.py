"""What commands are made of: shared options, output and progress. The methods use it for their own commands."""
