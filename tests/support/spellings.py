"""One text, as different programs and people would save it."""

import re

ENCODINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be without a mark": lambda text: text.encode("utf-16-be"),
    "latin-1": lambda text: ("# café\n" + text).encode("latin-1"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines and comments": lambda text: text.replace("\n", "\n\n# note\n").encode(),
    "title": lambda text: ("Saved for the 2024 search\n" + text).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
}
LAYOUTS = {
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "trailing comments": lambda text: text.replace("\n", "  # note\n").encode(),
    "commas": lambda text: text.replace(" ", ",").encode(),
    "semicolons": lambda text: text.replace(" ", ";").replace("\n", ";;\n").encode(),
    "decimal commas": lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", text).replace(" ", ";").encode(),
    "quoted": lambda text: re.sub(r"\S+", r'"\g<0>"', text).replace(" ", ",").encode(),
    "lower case": lambda text: text.lower().encode(),
    "upper case": lambda text: text.upper().encode(),
}
SPELLINGS = ENCODINGS | LAYOUTS
