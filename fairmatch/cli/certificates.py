"""The option `--certificate`, and the command that hands out the checker."""

import os
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Annotated, Any

from fairmatch.cli import terminal
from fairmatch.cli.options import Text, text

if TYPE_CHECKING:
    from twosided import Matching
    from twosided.solving import Task

PROOF_SECONDS = 60  # to search for a proof, if no time limit is given

CertificatePath = Annotated[
    Text, text("FILE", "Write a proof that can be checked without fairmatch. It holds all lists.")
]


@dataclass
class CertificateOutput:
    """The certificate that a command was asked for, and what became of it.

    Attributes:
        sentences: What the checker said. It is empty unless the file was accepted and written.
    """

    path: str
    task: "Task"
    optimal: bool = False
    sentences: list[str] = field(default_factory=list)

    @classmethod
    def planned(cls, path: str, task: "Task") -> "CertificateOutput":
        """Refuse a task that has no certificate, before any time is spent on solving it."""
        from fairmatch_engine.certificates.building import refuse_uncertifiable
        from twosided import MarketError

        try:
            refuse_uncertifiable(task)
        except MarketError as error:
            raise MarketError(f"--certificate cannot be given here: {error}") from None
        return cls(path, task)

    def write(self, matching: "Matching", time_limit: float | None) -> bool:
        """Certify the matching, and keep the file if the checker accepts it. Say if that worked."""
        from crosscheck.certificate_files import RefusedCertificate, write_checked
        from fairmatch_engine.certificates.building import certify_task
        from twosided import MarketError, SolverError
        from twosided.solving import Clock

        clock = Clock(PROOF_SECONDS if time_limit is None else time_limit)
        try:
            terminal.working("looking for a proof")
            certificate = certify_task(replace(self.task, clock=clock), matching)
            terminal.working("checking the certificate")
            self.sentences = write_checked(certificate, self.path)
        except RefusedCertificate as refusal:
            terminal.tell(f"error: {refusal}")
            self.skip("the checker did not accept it")
            return False
        except (MarketError, SolverError) as error:
            terminal.tell(f"error: {error}")
            self.skip("of that error")
            return False
        self.optimal = certificate.optimal
        terminal.tell(f"wrote {self.path}")
        terminal.tell(f"warning: {self.path} holds everyone's lists: take care who gets it")
        return True

    def skip(self, reason: str) -> None:
        """Say why no certificate is written, and that an older file is not this run's."""
        terminal.tell(f"no certificate was written, because {reason}")
        if os.path.exists(self.path):
            terminal.tell(f"warning: {self.path} is left as it was, and is not about this run")

    def show(self) -> None:
        """Print what the certificate proves, if one was written."""
        if not self.sentences:
            return
        if self.optimal:
            terminal.show("The checker accepts the certificate: the matching is proved optimal.")
            return
        terminal.show(
            "The checker accepts the certificate, which claims only stability and bounds:"
        )
        for sentence in self.sentences:
            terminal.show(f"  {sentence}")

    def json_keys(self) -> dict[str, Any]:
        """Return what `--json` adds."""
        if not self.sentences:
            return {"certificate": None}
        outcome = {"file": self.path, "optimal": self.optimal, "checker": self.sentences}
        return {"certificate": outcome}


def checker(*, out: Annotated[str, text("FILE", "Where to write it, such as check.py.")]) -> None:
    """Write a copy of the program that checks certificates. It needs only Python."""
    from importlib.resources import files

    from twosided.files.output.atomic import check_output, writing

    source = files("crosscheck") / "check_certificate.py"
    check_output(out, [str(source)])
    with writing(out) as draft:
        draft.write_bytes(source.read_bytes())
    terminal.tell(f"wrote {out}: run it as python {out} CERTIFICATE")
