"""The files in a folder and its subfolders, as on a logger's card."""

import os
import re
from collections.abc import Callable
from pathlib import Path


def files_in(folder: Path, on_error: Callable[[OSError], None]) -> list[Path]:
    """In the order of their names, with 2 before 10. Links to folders are not followed."""
    walk = os.walk(folder, onerror=on_error)
    return sorted((Path(root, name) for root, _, names in walk for name in names), key=_natural)


def _natural(path: Path) -> list[str]:
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(20), part) for part in path.parts]
