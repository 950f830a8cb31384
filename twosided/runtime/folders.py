"""Find out whether a folder can be written."""

import os
import secrets


def probe_folder(folder: str | os.PathLike[str]) -> None:
    """Make one file in the folder and remove it again. Raise an OSError if that fails.

    `tempfile` cannot do this. On Windows it takes "access denied" for a clash of names, and tries
    up to two billion others (python/cpython#66305).
    """
    path = os.path.join(folder, f".fairmatch-{secrets.token_hex(8)}")
    os.close(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600))
    os.unlink(path)
