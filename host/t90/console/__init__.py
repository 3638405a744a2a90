"""The parts that commands share: options, output and progress. The methods use them for their own commands."""
