"""t90 ice-check"""

from t90.console.command import Command, Topic, starts_run


@starts_run
def ice_check(serial: str, count: int = 10):
    """Measure a thermometer in the ice point."""
    from ice_check.method import IceCheckJob

    return IceCheckJob(serial=serial, count=count)


COMMANDS = [Command("ice-check", Topic.CALIBRATE, ice_check)]
