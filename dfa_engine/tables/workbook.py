"""A sheet of an Excel or OpenDocument workbook, as the cells that a CSV file would hold."""

import datetime
import io
import re
from pathlib import Path

from dfa_engine.errors import Fault, InputError, suggest


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _text(value: object) -> str:
    if isinstance(value, float):
        text = str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)
        return text + "0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text  # or the point could mark thousands
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    return str(value)


def read_sheet(path: Path, data: bytes, name: str | None) -> list[list[str]]:
    """From the cell A1 on, so that a row keeps its number. Without a name, only one sheet may hold anything."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    def refuse(message: str) -> InputError:
        return InputError(Fault(message, str(path)))

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        wanted = [each for each in names if name is None or each.strip().casefold() == name.strip().casefold()]
        sheets = {each: sheet for each in wanted if (sheet := book.get_sheet_by_name(each)).height}
        rows = next(iter(sheets.values())).to_python(skip_empty_area=False) if len(sheets) == 1 else []
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # the reader's panics are no Exception
        raise refuse(f"is damaged, locked with a password, or an archive and no workbook ({error})") from None
    if name is not None and not wanted:
        raise refuse(f"has no sheet '{name}'; {suggest(name, names)}")
    if len(sheets) > 1:
        raise refuse(f"has {len(sheets)} sheets; name one with sheet (or --sheet): {suggest('', sheets)}")
    return [list(map(_text, row)) for row in rows]
