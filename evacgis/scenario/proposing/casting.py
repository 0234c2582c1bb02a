"""The record of which file has which role."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from evacgis.core.errors import warn
from evacgis.core.text import Text, sentences
from evacgis.scenario.proposing.asking import Ask
from evacgis.scenario.proposing.candidates import (
    Candidate,
    read_as,
)
from evacgis.scenario.proposing.findings import ROLES, Finding
from evacgis.settings import Layer


class Placed(NamedTuple):
    """A file in its role."""

    candidate: Candidate
    role: str
    reason: Text
    sure: bool = True

    @property
    def account(self) -> Text:
        """What it is taken for, and why."""
        taken = Text("{file}: {role}.", file=self.candidate.name, role=ROLES[self.role])
        return sentences(taken, self.reason)


@dataclass
class Casting:
    """The files that have a role, and the reasons why the others have none."""

    settings: dict[str, dict[str, Any]]  # the user's own, by role
    ask: Ask
    is_in_japan: bool = True  # by the roads, once they are found
    placed: list[Placed] = field(default_factory=list)
    left_out: list[Text] = field(default_factory=list)

    def of(self, role: str) -> list[Placed]:
        """Return the files in a role. Only probabilities can have several."""
        return [placed for placed in self.placed if placed.role == role]

    def has(self, candidate: Candidate) -> bool:
        """Tell whether a file has a role already."""
        return any(placed.candidate.is_same_as(candidate) for placed in self.placed)

    def place(self, candidate: Candidate, finding: Finding) -> None:
        """Give a file a role."""
        role = str(finding.role)
        if candidate.table is None or set(self.settings[role]) & set(Layer.model_fields):
            candidate = read_as(candidate, role, self.settings[role])
        self.placed.append(Placed(candidate, role, finding.reason, finding.sure))
        if not finding.sure:
            guess = Text(
                "{file} is taken for {role} on weak evidence.",
                file=candidate.name,
                role=ROLES[role],
            )
            remedy = Text("Confirm it with --{flag}, or leave the file out.", flag=role)
            warn(sentences(guess, finding.reason, remedy))

    def leave_out(self, candidate: Candidate, *reasons: Text | None) -> None:
        """Record why a file is not used, and say so."""
        message = sentences(Text("{file} is left out.", file=candidate.name), *reasons)
        self.left_out.append(message)
        warn(message)
