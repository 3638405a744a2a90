"""Reads a certificate's PDF and its XML. Whatever it gives a test, it has found in both."""

import re
import tomllib
import unicodedata

from lxml import etree
from pypdf import PdfReader

from . import wording

NAMESPACES = {"dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
# How D-SI writes each unit, and what a heading then ends with.
UNITS = {
    r"\one": "",
    r"\degreecelsius": " / °C",
    r"\kelvin": " / K",
    r"\milli\kelvin": " / mK",
    r"\percent": " / %",
    r"\ohm": " / Ω",
    r"\degreecelsius\tothe{-1}": " / °C⁻¹",
    r"\degreecelsius\tothe{-2}": " / °C⁻²",
    r"\degreecelsius\tothe{-3}": " / °C⁻³",
    r"\degreecelsius\tothe{-4}": " / °C⁻⁴",
}
CELL = r"-?\d+(\.\d+)?(e[-+]\d+)?|pass|fail|conditional(Pass|Fail)|TPW|Ar|Hg|Ga|In|Sn|Zn|Al|Ag"
TABLES = "//dcc:result | //dcc:influenceCondition[@refType='basic_adjustment']"


class Printed:
    """`curves` are the lines that were drawn for the PDF's plots: for each plot, (x, y) by name."""

    def __init__(self, written, curves):
        self.number = written.number
        self._curves = curves
        self._files = {path.suffix: path for path in written.files}
        self.xml_path = self._files[".xml"]
        self.pages = [_plain(page.extract_text()) for page in PdfReader(self._files[".pdf"]).pages]
        self._xml = etree.parse(str(self.xml_path))
        self._lines = [line.strip() for page in self.pages for line in page.splitlines()]
        # A line that ends in a hyphen was broken there, and any other at a space.
        self._pdf_text = " ".join(re.sub(r"(?<=\S[-–])\n", "", "\n".join(self.pages)).split())
        self._xml_text = _plain(" ".join(self.in_xml("//dcc:content")))
        self._tables = self._xml.xpath(TABLES, namespaces=NAMESPACES)
        self._titles = [_plain(_name(table)) for table in self._tables]

    @property
    def table_count(self):
        return len(self._titles)

    @property
    def probe_file(self):
        return tomllib.loads(self._files[".toml"].read_text("utf-8"))

    def in_xml(self, path):
        return [element.text for element in self._xml.xpath(path, namespaces=NAMESPACES)]

    def on_first_page(self, name):
        label = re.escape(wording.FACTS[name])
        return re.search(rf"(?m)^{label} (.*)", self.pages[0])[1].strip()

    def has_text(self, text):
        return text in self._pdf_text and text in self._xml_text

    def figures(self, name):
        """The groups of a sentence's pattern, for each different sentence that matches it."""
        pattern = wording.SENTENCES[name]
        in_pdf = list(dict.fromkeys(re.findall(pattern, self._pdf_text)))
        in_xml = list(dict.fromkeys(re.findall(pattern, self._xml_text)))
        assert sorted(in_pdf) == sorted(in_xml)
        return in_pdf

    def figures_in_pdf(self, name):
        """For the text under a plot that has no table, which the XML leaves out."""
        return re.findall(wording.SENTENCES[name], self._pdf_text)

    def table(self, name, subrange=None):
        """Its columns, as the text that is printed."""
        columns = self._columns(name, subrange)
        assert [heading for heading, _ in columns] == wording.TABLES[name][1]
        return [cells for _, cells in columns]

    def coefficients(self, name, subrange=None):
        """As numbers, by symbol and unit."""
        return {heading: float(cell) for heading, [cell] in self._columns(name, subrange)}

    def curve(self, name, plot=0):
        return self._curves[plot][wording.CURVES[name]]

    def _columns(self, name, subrange):
        pattern = wording.TABLES[name][0].format(subrange)
        [title] = [title for title in self._titles if re.fullmatch(pattern, title)]
        table, lines = self._tables[self._titles.index(title)], self._lines_under(title)
        in_xml = _xml_columns(table)
        for words in _word_columns(table):
            in_xml = _with_words(in_xml, words, lines)
        in_pdf = _pdf_columns(lines, [heading for heading, _ in in_xml])
        assert in_pdf == in_xml
        return in_pdf

    def _lines_under(self, title):
        """A long table repeats its title on each page."""
        lines, inside = [], False
        for line in self._lines:
            if line in self._titles:
                inside = line == title
            elif inside:
                lines.append(line)
        return lines


def _plain(text):
    """With ASCII minus signs, and powers of ten as Python writes them."""
    text = unicodedata.normalize("NFC", text).replace("−", "-")
    return re.sub(r" × 10(-?\d+)", lambda power: f"e{int(power[1]):+03d}", text)


def _name(element):
    return element.findtext("dcc:name/dcc:content", "", NAMESPACES)


def _xml_columns(result):
    """The columns that the PDF has too: temperatures in °C, and no error where it prints a correction."""
    columns, verdicts = [], []
    for quantity in result.iterfind("dcc:data/dcc:list/dcc:quantity", NAMESPACES):
        numbers = quantity.xpath("si:real | si:realListXMLList | si:hybrid/*", namespaces=NAMESPACES)[-1]

        def words(name, numbers=numbers):
            return " ".join(
                numbers.xpath(f".//si:{name}/text() | .//si:{name}XMLList/text()", namespaces=NAMESPACES)
            ).split()

        if _name(quantity) == "Measurement error":
            assert [-float(text) for text in words("value")] == [float(text) for text in columns[-3][1]]
            assert words("uncertainty") == columns[-2][1]
            continue
        unit = UNITS[words("unit")[0]]
        columns.append((_name(quantity) + unit, words("value")))
        if judged := quantity.findtext(".//dcc:conformityXMLList", "", NAMESPACES).split():
            verdicts.append(("Result", judged))  # its U is a column of its own
        elif words("uncertainty"):
            columns += [("U" + unit, words("uncertainty")), ("k", words("coverageFactor"))]
    return columns + verdicts


def _word_columns(result):
    path = "dcc:data/dcc:list/dcc:measurementMetaData/dcc:metaData[not(@refType)]"
    return [
        (_name(column), column.xpath("dcc:data/dcc:text/dcc:content/text()", namespaces=NAMESPACES))
        for column in result.xpath(path, namespaces=NAMESPACES)
    ]


def _with_words(columns, words, lines):
    """The XML keeps a column of words apart, so its place is taken from the PDF's headings."""
    choices = [[*columns[:place], words, *columns[place:]] for place in range(len(columns) + 1)]
    return next((one for one in choices if " ".join(heading for heading, _ in one) in lines), choices[0])


def _pdf_columns(lines, headings):
    """A table runs down the page under one line of headings, or else across it with a line for each."""
    lines = [
        re.sub(r"conditional (pass|fail)$", lambda word: f"conditional{word[1].title()}", line)
        for line in lines
    ]
    if " ".join(headings) in lines:
        rows = [line.split() for line in lines if _is_cells(line)]
        return list(zip(headings, map(list, zip(*rows, strict=True)), strict=True))
    columns = []
    for heading in headings:
        rests = [line.removeprefix(heading) for line in lines if line.startswith(heading + " ")]
        [cells] = [rest.split() for rest in rests if _is_cells(rest)]
        columns.append((heading, cells))
    return columns


def _is_cells(text):
    return bool(text.strip()) and all(re.fullmatch(CELL, word) for word in text.split())
