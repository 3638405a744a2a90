"""The capacity of the log: how many more jobs fit in the flash."""

from t90_fw.drivers.flash import Flash

JOB = "job"
_RESERVE_BYTES = 65536  # This is kept free for the settings, a trip, and the file system's own copies.
_JOB_BYTES = 49152  # This is the size of the longest plan's log, with three units under test.
_MOST_JOBS = 100


def jobs_left(flash: Flash) -> int:
    return max(
        0, min((flash.free_bytes() - _RESERVE_BYTES) // _JOB_BYTES, _MOST_JOBS - len(flash.numbers(JOB)))
    )
