"""An order for a certificate, with a table for each method that can certify results from files."""

from pathlib import Path
from typing import TYPE_CHECKING, Self

from pydantic import create_model, model_validator

from t90.certificate.content import Findings
from t90.certificate.order import FileOrder, FileSource, OrderDetails
from t90.files.toml_writer import key_lines
from t90.methods.method import FileCertificate
from t90.methods.registry import every_method

_FILE_CERTIFICATES = [method.file_certificate for method in every_method() if method.file_certificate]

if TYPE_CHECKING:
    _WithFileSources = OrderDetails
else:
    _WithFileSources = create_model(
        "_WithFileSources",
        __base__=OrderDetails,
        **{kind.table: (kind.source | None, None) for kind in _FILE_CERTIFICATES},
    )


class Order(_WithFileSources):
    """Whom and what a certificate is for, and where its results are."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if len(_file_sources(self)) + (self.run is not None) > 1:
            raise ValueError(
                "there is more than one source of results. Keep either run or one table for files"
            )
        return self


def findings_from_files(
    order: Order, folder: Path, level_percent: float, warnings: list[str]
) -> Findings | None:
    """Work out the results in the files that an order names. It gives None where the order names none."""
    for kind, source in _file_sources(order):
        return kind.findings(source, FileOrder(order, folder, level_percent, warnings))
    return None


def order_text(order: Order) -> str:
    """Write an order as TOML, with a comment on each key."""
    tables = ("customer", "item", "room")
    lines = ["# What a certificate needs to know, besides the results and lab.toml.", ""]
    lines += key_lines(order, skip={*tables, *(kind.table for kind in _FILE_CERTIFICATES)})
    for name in tables:
        lines += ["", f"[{name}]", *key_lines(getattr(order, name))]
    for kind in _FILE_CERTIFICATES:
        lines += ["", f"# [{kind.table}]"]
        for key, about in kind.source.model_fields.items():
            lines.append(f"{f'# {key} =':<31} # {about.description}" if about.description else f"# {key} =")
    return "\n".join(lines) + "\n"


def _file_sources(order: Order) -> list[tuple[FileCertificate, FileSource]]:
    return [(kind, source) for kind in _FILE_CERTIFICATES if (source := getattr(order, kind.table))]
