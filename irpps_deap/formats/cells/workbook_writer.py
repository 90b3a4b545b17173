"""Writing workbooks that read and print well, and in which users' text stays text."""

import io
import textwrap
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.utils.indexed_list import IndexedList
from openpyxl.worksheet.pagebreak import Break

from irpps_deap.errors import InputError, shown
from irpps_deap.formats.cells.csv_writer import guarded
from irpps_deap.model.text import printable

_LONGEST_TEXT, _MOST_COLUMNS, _MOST_ROWS, _MOST_BREAKS = 32_767, 16_384, 1_048_576, 1_000
_LEFT = Alignment(horizontal="left")
_WRAPPED = Alignment(wrap_text=True, vertical="top")
_DATE_FORMAT, _LINE_HEIGHT = "ddd d mmm hh:mm", 15


_WIDEST_PRINTED, _PAGE_WIDTH, _HANDWRITING_HEIGHT = 30, 154, 28
_PRINT_FACE = ("Arial", 10)
_BOX = Border(*[Side("thin", color="999999")] * 4)
_MIDDLE = Alignment(horizontal="left", vertical="center", wrap_text=True)


class Printing(NamedTuple):
    """How a sheet that is made for paper is laid out on A4."""

    columns: int  # How many are printed, from the left.
    blanks: Mapping[str, int] = {}  # The least widths of some columns, such as those filled in by hand.
    percentages: Collection[str] = ()
    footer: str = ""
    least_width: int = 6
    is_titled: bool = False  # Its first note is printed large.


class Sheet(NamedTuple):
    name: str
    notes: Sequence[str]  # Lines above the header.
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    hints: Mapping[str, str] = {}  # Shown on pointing at a header.
    text_columns: Collection[str] = ()  # What is typed into these is not turned into a date or a number.
    paged: bool = False  # A new printed page wherever the first column changes.
    printing: Printing | None = None


def _put(sheet: Any, row: int, column: int, value: Any) -> Any:
    # A number is saved with 16 digits; the few that need 17 go in as text.
    if isinstance(value, float) and float(f"{value:.16g}") != value:
        value = repr(value)
    if isinstance(value, datetime):
        sheet.cell(row, column).number_format = _DATE_FORMAT
    if not isinstance(value, str):
        return sheet.cell(row, column, value)
    if len(value) > _LONGEST_TEXT:
        raise InputError(f"{shown(value)} is too long for a workbook's cell")
    cell = sheet.cell(row, column, printable(value) if ILLEGAL_CHARACTERS_RE.search(value) else value)
    cell.data_type = "s"
    if guarded(value) != value:
        cell.quotePrefix = True
    return cell


def _as_shown(value: Any) -> str:
    return _DATE_FORMAT if isinstance(value, datetime) else str(value or "")


def _typing_widths(content: Sheet) -> list[int]:
    """A sheet that is typed into needs room to spare."""
    widths = []
    for column, title in enumerate(content.header):
        texts = [*title.split(), *(_as_shown(row[column]) for row in content.rows)]
        widths.append(min(45, max(16 if content.text_columns else 6, 2 + max(map(len, texts)))))
    return widths


def _printed_widths(content: Sheet, printing: Printing) -> list[int]:
    """Where the page is too narrow, the widest texts wrap, so that the type need not shrink."""
    widths, least = [], []
    for column, title in enumerate(content.header):
        values = [row[column] for row in content.rows]
        texts = [_as_shown(value) for value in values if title not in printing.percentages]
        # A date or a number that does not fit shows as ###.
        whole = [text for text, value in zip(texts, values) if not isinstance(value, str)]
        words = [word[:14] for text in (title, *texts) for word in text.split()]
        least.append(
            max(printing.least_width, printing.blanks.get(title, 0), 2 + max(map(len, words + whole)))
        )
        widths.append(max(least[-1], min(_WIDEST_PRINTED, 2 + max(map(len, "\n".join(texts).split("\n"))))))
    while sum(widths[: printing.columns]) > _PAGE_WIDTH:
        column = max(range(printing.columns), key=lambda at: (widths[at] - least[at]) / widths[at] ** 0.9)
        if widths[column] == least[column]:
            break
        widths[column] -= 1
    return widths


def _line_count(text: str, width: int) -> int:
    return sum(len(textwrap.wrap(line, width - 2)) or 1 for line in text.split("\n"))


def _fit_to_print(sheet: Any, content: Sheet, printing: Printing, widths: list[int]) -> None:
    top, font = len(content.notes) + 1, Font(*_PRINT_FACE)
    for number, row in enumerate(content.rows, top + 1):
        lines = [_line_count(one, width) for one, width in zip(row, widths) if isinstance(one, str)]
        least = _HANDWRITING_HEIGHT if printing.blanks else 0
        sheet.row_dimensions[number].height = max(least, _LINE_HEIGHT * max(lines, default=1) + 2)
        for column, title in enumerate(content.header, 1):
            cell = sheet.cell(number, column)
            cell.alignment, cell.border, cell.font = _MIDDLE, _BOX, font
            if title in printing.percentages:
                cell.number_format = "0%"
    sheet.print_area = f"A1:{get_column_letter(printing.columns)}{top + len(content.rows)}"
    sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
    sheet.page_margins.top, sheet.page_margins.bottom, sheet.page_margins.footer = 0.5, 0.7, 0.35
    sheet.oddFooter.center.text = f"{printing.footer}    Page &P of &N".strip()


def _fill(sheet: Any, content: Sheet) -> None:
    top = len(content.notes) + 1
    if len(content.header) > _MOST_COLUMNS or top + len(content.rows) > _MOST_ROWS:
        raise InputError(f"the table {shown(content.name)} is too large for a workbook; use CSV")
    printing = content.printing
    face = _PRINT_FACE if printing else ("Calibri", 11)
    widths = _printed_widths(content, printing) if printing else _typing_widths(content)
    for column, title in enumerate(content.header, 1):
        cell = _put(sheet, top, column, title)
        cell.font, cell.fill = (
            Font(*face, bold=True, color="FFFFFF"),
            PatternFill("solid", fgColor="2F4B66"),
        )
        if hint := content.hints.get(title):
            cell.comment = Comment(hint, "irpps-deap", height=60, width=260)
        cell.alignment = _WRAPPED
        dimensions = sheet.column_dimensions[get_column_letter(column)]
        dimensions.width = widths[column - 1]
        if title in content.text_columns:
            dimensions.number_format = "@"
    # LibreOffice does not fit a row to its wrapped text. Bold letters take more room than a width counts.
    lines = (textwrap.wrap(title, width - 2) for title, width in zip(content.header, widths))
    sheet.row_dimensions[top].height = _LINE_HEIGHT * max(map(len, lines)) + 2
    spanned = widths[: printing.columns] if printing else widths
    for number, text in enumerate(content.notes, 1):
        cell = _put(sheet, number, 1, text)
        cell.font, cell.alignment = (
            Font(*face, italic=True, color="555555"),
            _WRAPPED,
        )
        sheet.merge_cells(start_row=number, end_row=number, start_column=1, end_column=len(spanned))
        sheet.row_dimensions[number].height = _LINE_HEIGHT * _line_count(text, sum(spanned)) + 2
    if printing and printing.is_titled:
        sheet.cell(1, 1).font, sheet.row_dimensions[1].height = Font(face[0], 16, bold=True), 24
    for index, row in enumerate(content.rows):
        opens_page = content.paged and index > 0 and row[0] != content.rows[index - 1][0]
        if opens_page and len(sheet.row_breaks) < _MOST_BREAKS:
            sheet.row_breaks.append(Break(id=top + index))
        for column, (title, value) in enumerate(zip(content.header, row), 1):
            cell = _put(sheet, top + 1 + index, column, value)
            cell.alignment = _LEFT
            if title in content.text_columns:
                cell.number_format = "@"
    sheet.freeze_panes, sheet.print_title_rows = f"A{top + 1}", f"1:{top}"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.page_margins.left = sheet.page_margins.right = 0.4
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    if printing:
        _fit_to_print(sheet, content, printing, widths)


def workbook_bytes(sheets: Iterable[Sheet]) -> bytes:
    workbook, buffer = Workbook(), io.BytesIO()
    workbook.remove(workbook.active)
    workbook.properties.creator = "irpps-deap"
    sheets = list(sheets)
    if any(content.printing for content in sheets):
        # A column's width counts in digits of the workbook's first font, which has no public setter.
        # So setup.cfg bounds openpyxl's version.
        workbook._fonts = IndexedList([Font(*_PRINT_FACE)])
        workbook._named_styles["Normal"].font = Font(*_PRINT_FACE)
    for content in sheets:
        _fill(workbook.create_sheet(content.name), content)
    workbook.save(buffer)
    return buffer.getvalue()
