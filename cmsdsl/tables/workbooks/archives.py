"""The zip archive of a workbook, and the changed copy of it that calamine reads."""

from __future__ import annotations

import io
import zipfile
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook


class Archive:
    """Its files are called parts. They are found whatever their letter case, and their kind of slash."""

    def __init__(self, content: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        self._members = {_plain(member.filename): member for member in self._zip.infolist()}

    def __contains__(self, part: str) -> bool:
        return _plain(part) in self._members

    def parts(self) -> list[str]:
        return [member.filename for member in self._members.values()]

    def unpacked_size(self) -> int:
        return sum(member.file_size for member in self._members.values())

    def read(self, part: str) -> bytes:
        member = self._members[_plain(part)]
        with self._zip.open(member) as file:
            return file.read(member.file_size)  # no more than it declares, which is what the limit was checked on

    def read_if_present(self, part: str) -> bytes:
        return self.read(part) if part in self else b""


class ArchiveCopy:
    """It is not compressed, since it is read once."""

    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self._zip = zipfile.ZipFile(self._buffer, "w")
        self._written: set[str] = set()

    def __contains__(self, part: str) -> bool:
        return _plain(part) in self._written

    def write(self, part: str, *pieces: bytes) -> None:
        self._written.add(_plain(part))
        with self._zip.open(part, "w", force_zip64=sum(map(len, pieces)) > zipfile.ZIP64_LIMIT // 2) as file:
            for piece in pieces:
                file.write(piece)

    def open_in_calamine(self) -> CalamineWorkbook:
        """This ends the copy."""
        from python_calamine import CalamineWorkbook

        self._zip.close()
        with self._buffer:
            self._buffer.seek(0)
            return CalamineWorkbook.from_filelike(self._buffer)


def _plain(part: str) -> str:
    return part.replace("\\", "/").lower()
