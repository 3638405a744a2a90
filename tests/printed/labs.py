"""Labs and orders written as files, runs whose readings are typed, and issuing."""

import copy
import csv
import datetime
import re
import time

import pytest
import tomli_w
from matplotlib.figure import Figure

import t90

from . import wording
from .reader import Printed

# The resistor's certificate is four years old.
YEARS = 4
RESISTOR = {
    "certificate": "RES-17",
    "certified_ohm": 100.0,
    "certified_on": datetime.datetime.now(datetime.UTC).date() - datetime.timedelta(days=1461),
}
LAB = {
    "name": "Northern Thermometry",
    "standard": "RS-1",
    "laboratory": {"address": "12 Kelvin Way", "country": "HR", "accreditation": "HAA 2345", "prefix": "NT"},
    "standards": {"RS-1": RESISTOR},
}
ORDER = {
    "calibrated_by": "B. Technician",
    "authorised_by": "A. Head",
    "customer": {"name": "Acme Dairies", "address": "34 Milk Street", "reference": "PO-5678"},
    "item": {"maker": "Probeworks", "model": "PW-90", "condition": "Good"},
    "room": {"temperature_C": [21.5, 24], "humidity_percent": [35, 55]},
}
FILE_SOURCE = {
    "readings": "readings.csv",
    "first_day": datetime.date(2024, 3, 4),
    "last_day": datetime.date(2024, 3, 15),
    "standards": ["Bridge F-18, certificate BR-44"],
}


def changed(document, changes):
    """A copy, with these values at their dotted keys. None deletes a key."""
    document = copy.deepcopy(document)
    for path, value in changes.items():
        *tables, key = path.split(".")
        place = document
        for table in tables:
            place = place.setdefault(table, {})
        if value is None:
            del place[key]
        else:
            place[key] = copy.deepcopy(value)
    return document


def write_toml(path, document):
    path.write_text(tomli_w.dumps(document), "utf-8")
    return path


def write_csv(path, headings, rows):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([headings, *rows])
    return path


def read_csv(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


class Typist:
    """An operator who types these numbers in turn, and the clock that the run goes by.

    Each number takes one tick of the clock, and any other task takes an hour. Questions get the `answers`.
    """

    def __init__(self, numbers, answers=()):
        self.numbers, self.answers = list(numbers), list(answers)
        self.now_s = 0.0
        self.typed_s = []
        self._replies = []

    def sleep(self, duration_s):
        self.now_s += duration_s

    def begin(self, task):
        if task.question:
            assert self.answers, task.question
            self._replies = [self.answers.pop(0)]
        elif task.between:
            self.typed_s.append(self.now_s)
            number = self.numbers.pop(0)
            # t90 lets a tick pass after a resistance, but not after an indication.
            self._replies = [number] if task.action == "read_ohms" else [None, number]
        else:
            self.now_s += 3600
            self._replies = [True]

    def answer(self):
        return self._replies.pop(0)


def run_typed(folder, settings, job, typist):
    """Write lab.toml, and do a job in that lab. No emulator takes part, so the results count as real."""
    write_toml(folder / "lab.toml", settings)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(time, "sleep", typist.sleep)
        patch.setattr(time, "monotonic", lambda: typist.now_s)
        with t90.Lab(folder) as lab, t90.Station(lab, typist) as station:
            station.run(job)
    assert typist.numbers == []
    return folder


def issue(folder, order, **options):
    """Write the order into a lab's folder, issue its certificate, and read that."""
    if not (folder / "lab.toml").exists():
        write_toml(folder / "lab.toml", LAB)
    plots, save = [], Figure.savefig

    def note_the_curves(figure, *arguments, **keywords):
        # In the PDF a plot is only strokes, so its numbers are taken as they are drawn.
        names = [text.get_text() for text in figure.legends[0].get_texts()]
        lines = [(list(line.get_xdata()), list(line.get_ydata())) for line in figure.axes[0].lines]
        plots.append(dict(zip(names, lines, strict=False)))
        save(figure, *arguments, **keywords)

    with pytest.MonkeyPatch.context() as patch, t90.Lab(folder) as lab:
        patch.setattr(Figure, "savefig", note_the_curves)
        written = t90.issue_certificate(write_toml(folder / "order.toml", order), lab, **options)
    return Printed(written, plots)


def assert_refused(folder, order, cause, *details, **options):
    """The certificate is not issued, for this cause, and no file of it is written."""
    before = set(folder.glob("certificates/*"))
    with pytest.raises(t90.T90Error, match=wording.REFUSALS[cause].format(*map(re.escape, details))):
        issue(folder, order, **options)
    assert set(folder.glob("certificates/*")) == before
