"""CSV files as grids."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from irpps_deap.errors import InputError, note, shown
from irpps_deap.files import decode, unicode_encoding
from irpps_deap.formats.cells.code_pages import checked_encoding, guess_code_page, is_unicode
from irpps_deap.formats.cells.columns import Layout
from irpps_deap.formats.cells.csv_writer import unguarded
from irpps_deap.formats.cells.grid import Grid, Line, check_length
from irpps_deap.model.units.values import trimmed

_DELIMITERS = ",;\t|"
_END = "end of the file"
_WIDE = 256


def choose_code_page(data: bytes, source: object, encoding: str | None, known_ids: Iterable[str]) -> str:
    """The encoding for text that is not Unicode. A guess is pointed out, with a word to judge it by."""
    if encoding:
        return checked_encoding(encoding)
    if not data:
        return "utf-8"
    page = guess_code_page(data, known_ids)
    words = (word for word in re.split(r'[,;\t"\r\n]', data.decode(page, "replace")) if not word.isascii())
    note(f"{source}: read as {page}, which gives {shown(next(words, ''))}; if that is wrong, use --encoding")
    return page


def _lines(text: str, delimiter: str, is_operations: bool) -> list[Line]:
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=delimiter, skipinitialspace=True)
    lines, number = list[Line](), 1
    try:
        for cells in reader:
            # A spreadsheet writes out every formatted cell, up to its last row and column.
            if not any(cells[_WIDE:]):
                del cells[_WIDE:]
            if any(cells) and any(texts := [unguarded(trimmed(cell)) for cell in cells]):
                check_length(len(lines), is_operations)
                lines.append(Line(number, dict(enumerate(texts))))
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {number}: a cell is far too long; is a quote never closed?") from None
    if lines[-1].cells != {0: _END}:
        raise InputError(f"line {lines[-1].number}: a quote is never closed")
    return lines[:-1]


def csv_grids(data: bytes, code_page: str) -> Iterator[Grid]:
    """For a file with no known header: as each delimiter in it would divide it. A comma comes last."""
    text = decode(data, unicode_encoding(data) if is_unicode(data) else code_page)
    for delimiter in (one for one in ";\t|," if one in text[:20_000]):
        with suppress(InputError):
            yield Grid("", _lines(text, delimiter, False), delimiter)


def csv_grid(data: bytes, code_page: str, name: str, layout: Layout) -> Grid:
    """The delimiter is the one that shows most of the layout's header."""
    text = decode(data, unicode_encoding(data) if is_unicode(data) else code_page)
    if not text.strip():
        raise InputError("the file is empty")

    def lacking(delimiter: str) -> int:
        head = text[:20_000].split("\n")
        rows = (next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []) for line in head)
        lines = [Line(0, dict(enumerate(row))) for row in rows if any(row)]
        return len(Grid(name, lines).best_header(layout).lacks(layout))

    delimiter = next((one for one in _DELIMITERS if not lacking(one)), None) or min(_DELIMITERS, key=lacking)
    return Grid(name, _lines(text, delimiter, layout.name == "operations"), delimiter)
