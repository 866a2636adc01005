"""Files on their way to or from another machine."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from hil.build import tree


@dataclass(frozen=True)
class Parcel:
    files: dict[str, tuple[bytes, bool]]
    """By relative name: the content, and the run bit."""
    links: dict[str, str]
    """Further names of those files. PX4 has one for each of its commands."""

    @classmethod
    def of(cls, files: tree.Tree) -> Self:
        first_names: dict[Path, str] = {}
        parcel = cls({}, {})
        for name, path in files.items():
            if (first := first_names.setdefault(path.resolve(), name)) == name:
                parcel.files[name] = path.read_bytes(), tree.is_executable(path)
            else:
                parcel.links[name] = first
        return parcel

    def unpack(self, folder: Path) -> None:
        for name, (content, is_executable) in self.files.items():
            path = folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            if is_executable:
                path.chmod(0o755)
        for name, first in self.links.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).hardlink_to(folder / first)
