"""Write a certificate, and run the checker on the very file that was written."""

import contextlib
import io
import threading

from crosscheck import check_certificate
from fairmatch_engine.certificates.certificate import Certificate
from twosided import SolverError
from twosided.files.output.atomic import AnyPath, writing

# The checker prints, and changes Python's limit on digits. Both belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()


class RefusedCertificate(SolverError):
    """The checker does not accept a certificate that we made."""


def write_checked(certificate: Certificate, path: AnyPath) -> list[str]:
    """Save a certificate if the checker accepts its draft, and return the checker's sentences.

    Raises:
        RefusedCertificate: The checker refuses it. Whatever was at `path` is left as it was.
        MarketError: The file cannot be written.
    """
    with writing(path) as draft:
        certificate.write(draft)
        with _ONE_AT_A_TIME, contextlib.redirect_stdout(io.StringIO()) as output:
            status = check_certificate.main([str(draft)])
        sentences = output.getvalue().splitlines()
        if status != 0:
            raise RefusedCertificate(sentences[-1])
    return sentences
