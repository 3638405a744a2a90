"""How much room the log has left."""

from t90_fw.drivers.flash import Flash

JOB = "job"
_RESERVE_BYTES = 65536  # for the settings, a trip, and littlefs's own copies
_JOB_BYTES = 49152  # the longest plan, with three units
_MOST_JOBS = 100


def jobs_left(flash: Flash) -> int:
    return max(
        0, min((flash.free_bytes() - _RESERVE_BYTES) // _JOB_BYTES, _MOST_JOBS - len(flash.numbers(JOB)))
    )
