"""An uploaded sheet as a file that the readers can open."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from fastapi import UploadFile

from wakemeter.core.errors import InputError


@contextlib.contextmanager
def saved(upload: UploadFile) -> Iterator[Path]:
    """An InputError then names the file as its sender does, and not by its place here."""
    with tempfile.TemporaryDirectory(prefix="wakemeter-") as folder:
        path = Path(folder, "sheet")
        with path.open("wb") as file:
            shutil.copyfileobj(upload.file, file)
        try:
            yield path
        except InputError as error:
            name = f"file {(upload.filename or '')[:100]}"
            raise InputError(str(error).replace(str(path), name)) from None
