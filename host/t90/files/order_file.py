"""Writing a blank order."""

from t90.config.order import SOURCES, Order
from t90.files.toml_writer import key_lines


def order_text(order: Order) -> str:
    tables = ("customer", "item", "room")
    lines = ["# What a certificate needs to know, besides the results and lab.toml.", ""]
    lines += key_lines(order, skip={*tables, *SOURCES})
    for name in tables:
        lines += ["", f"[{name}]", *key_lines(getattr(order, name))]
    for name, source in SOURCES.items():
        lines += ["", f"# [{name}]"]
        for key, field in source.model_fields.items():
            lines.append(f"{f'# {key} =':<31} # {field.description}" if field.description else f"# {key} =")
    return "\n".join(lines) + "\n"
