"""A file of many pulsars, as `psrcat -e` writes it or as the ATNF catalogue's own psrcat.db is."""

import re
from decimal import Decimal

from splinter._io import text
from splinter._targets.origin import Notify
from splinter._targets.par_file import Entry

NAME_KEYS = ("PSRJ", "PSRB", "PSR", "NAME")
_REFERENCE = re.compile(r"[a-z]{1,4}\+?\d\d[a-z]?")  # such as cnt96 or afw+13


def split_pulsars(entries: list[Entry]) -> list[list[Entry]]:
    """A pulsar ends at a line of `@`. Without those, the file's first key starts each by name."""
    records: list[list[Entry]] = [[]]
    has_rules = any(entry.key.startswith("@") for entry in entries)
    for entry in entries:
        if entry.key.startswith("@"):
            records.append([])
        elif not has_rules and records[-1] and _names_another(entry, records[-1][0]):
            records.append([entry])
        else:
            records[-1].append(entry)
    return [record for record in records if record] or [[]]


def _names_another(entry: Entry, first: Entry) -> bool:
    return entry.key == first.key and entry.key in NAME_KEYS and entry.words != first.words


def name_in(record: list[Entry]) -> str | None:
    words = {entry.key: entry.words[0] for entry in record if entry.words}
    return next((words[key] for key in NAME_KEYS if key in words), None)


def is_database(entries: list[Entry]) -> bool:
    """psrcat.db ends its records with `@`, and its lines with the code of a reference."""
    cited = (len(one.words) > 1 and _REFERENCE.fullmatch(one.words[-1]) for one in entries)
    return any(entry.key.startswith("@") for entry in entries) and any(cited)


def as_par_entries(record: list[Entry], notify: Notify) -> list[Entry]:
    """A record of psrcat.db, whose uncertainties count units of a value's last digit."""
    entries = [entry._replace(words=_with_plain_error(entry.words)) for entry in record]
    if not any(entry.key == "UNITS" for entry in entries):
        notify("no UNITS, so TDB is taken, as in the ATNF catalogue. A UNITS line settles it")
        entries.append(Entry(0, "UNITS", ["TDB"]))
    return entries


def _with_plain_error(words: list[str]) -> list[str]:
    last_field = words[0].rpartition(":")[2] if words else ""
    if len(words) < 2 or not (words[1].isdecimal() and text.is_number(last_field)):
        return words[:1]
    try:
        exponent = Decimal(text.spell_number(last_field)).as_tuple().exponent
    except ValueError:
        return words[:1]
    return [words[0], f"{words[1]}e{exponent}"]
