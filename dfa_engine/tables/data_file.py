"""The settings that every data file shares."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, PlainSerializer, PlainValidator, PrivateAttr, WithJsonSchema

from dfa_engine.errors import InputError
from dfa_engine.schema.numbers import describe
from dfa_engine.schema.settings import Context, Name, Named, Problem, Settings, Text, problem
from dfa_engine.tables.table import Table


def _locate(value: object) -> Path:
    if not isinstance(value, str) or not value.strip() or "\0" in value:
        raise ValueError(f"expected the name of a file, not {describe(value)}")
    folder = value.folder if isinstance(value, Text) else Path()
    # Forward slashes work everywhere, so a study written on Windows does too.
    return folder / value.replace("\\", "/")


FilePath = Annotated[
    Path,
    PlainValidator(_locate),
    PlainSerializer(lambda path: path.resolve().as_posix()),
    WithJsonSchema({"type": "string"}),
]


class DataFile(Settings):
    """Read once, while the study is validated, so that its faults are reported with all the others."""

    file: FilePath = Field(description="A CSV file or a workbook, relative to the file that names it.")
    sheet: Name | None = Field(None, description="Needed only in a workbook with several.")
    where: Named[Name] = Field({}, description="Keep only the rows with these values in these columns.")
    decimal_mark: Literal["point", "comma"] | None = Field(
        None, description="Needed only where the file leaves it open."
    )

    _checksum: str = PrivateAttr("")
    _notes: list[str] = PrivateAttr([])

    @property
    def checksum(self) -> str:
        return self._checksum

    def read(self, table: Table) -> None:
        """Take what is wanted from the table, or raise its fault."""

    def problems(self, context: Context) -> Iterator[Problem]:
        try:
            table = context.tables.get(self.file) or Table(self.file, self.decimal_mark, self.sheet)
            self.read(table)
        except InputError as error:
            yield problem("file", str(error))
        else:
            self._checksum, self._notes = table.checksum, table.notes

    def warnings(self, context: Context) -> list[Problem]:
        return [problem("file", f"{self.file}: {note}") for note in self._notes]
