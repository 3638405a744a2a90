"""The t90 board. This is the only part of the host that speaks its SCPI and knows its channels."""
