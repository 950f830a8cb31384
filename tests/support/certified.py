"""Run the checker on a certificate, as a user would."""

import contextlib
import io
import json
import tempfile
from pathlib import Path

from crosscheck import check_certificate


def checked(certificate):
    """Return the checker's exit status and output, for a Certificate, plain data, text or bytes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof.json")
        if hasattr(certificate, "write"):
            certificate.write(path)
        elif isinstance(certificate, bytes):
            path.write_bytes(certificate)
        else:
            text = certificate if isinstance(certificate, str) else json.dumps(certificate)
            path.write_text(text, encoding="utf-8")
        with contextlib.redirect_stdout(io.StringIO()) as output:
            status = check_certificate.main([str(path)])
    return status, output.getvalue()
