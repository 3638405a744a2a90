"""The serial link: lines, SCPI, frames and the stream of records."""
