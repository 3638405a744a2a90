"""The public `Lab` and `Station`, which join the records, the instruments, the methods and the certificates."""
