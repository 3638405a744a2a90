"""The registry of the kinds of sensor."""

from t90.errors import InputError
from t90.sensors.platinum import Probe
from t90.sensors.sensor import Sensor

# The keys are the values that `sensor` can have in lab.toml. The first kind is the default.
KINDS: dict[str, type[Sensor]] = {
    "platinum": Probe,
}


def usual_kind() -> type[Sensor]:
    return next(iter(KINDS.values()))


def model_names() -> list[str]:
    return [name for kind in KINDS.values() for name in kind.MODELS]


def class_names() -> list[str]:
    return list(dict.fromkeys(name for kind in KINDS.values() for name in kind.CLASSES))


def kind_with_model(model: str) -> type[Sensor]:
    for kind in KINDS.values():
        if model in kind.MODELS:
            return kind
    raise InputError(f"there is no model {model!r:.40}. Choose from {', '.join(model_names())}.")
