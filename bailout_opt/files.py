"""Output files appear whole or not at all."""

import os
import uuid
from pathlib import Path

from bailout_opt.errors import InputError


def check_writable(path: Path) -> None:
    """Refuse a destination now, before long work, if it could not be written afterwards."""
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder. Give a file name.")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}. Create it first.")


def write_whole(path: str | os.PathLike[str], content: str | bytes, *, overwrite: bool = True) -> None:
    path = Path(path)
    check_writable(path)
    if not overwrite and os.path.lexists(path):
        raise InputError(f"{path} already exists, and is left as it is. Choose another name.")
    data = content.encode() if isinstance(content, str) else content
    # A link keeps pointing at its file, and a device or pipe is not replaced by one.
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)
            return
        try:
            with draft.open("wb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
