"""Files that are written: checked before the work, and then written whole or not at all."""

import os
import tempfile
from pathlib import Path

from par_core.errors import InputError


def check_writable(name: str, source: str | None = None) -> None:
    try:
        path = Path(name).resolve()
        if source and path == Path(source).resolve():
            raise InputError(f"Writing {name!r} would overwrite the data. Give it another name.")
        if name.endswith(("/", os.sep)) or (path.exists() and not path.is_file()):
            raise InputError(f"Cannot write {name!r}: it is a folder or a device. Give the name of a file.")
        if path.exists():
            path.open("a").close()
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as problem:
        raise _cannot_write(name, problem) from None


def write_whole(name: str, content: str | bytes) -> None:
    """An earlier file of that name stays as it was until the new one is complete."""
    path = Path(name).resolve()
    draft = path.with_name(f".parlab-{os.getpid()}.part")
    try:
        try:
            with draft.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                draft.chmod(path.stat().st_mode)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as problem:
        raise _cannot_write(name, problem) from None


def _cannot_write(name: str, problem: OSError) -> InputError:
    return InputError(f"Cannot write {name!r}: {problem.strerror}. Choose another file or folder.")
