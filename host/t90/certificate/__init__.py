"""Certificates: what one says, the files that say it, and the register of those that are issued."""
