"""What surrounds every command: its language, its warnings and its errors."""

import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from evacgis.core.errors import EvacgisError, EvacgisWarning, suggest, warn
from evacgis.core.language import languages, speaking
from evacgis.core.text import Text, sentences, tr

if TYPE_CHECKING:
    from evacgis.scenario.reading import Loaded
    from evacgis.studies.registry import AnyResult

_BAD_INPUT = 2
_INTERRUPTED = 130


@dataclass
class Invocation:
    """One command in progress."""

    language: str | None
    stack: ExitStack
    minor: list[str] = field(default_factory=list)  # held back, so that they bury nothing

    def read(self, source: object, overrides: Mapping[str, object]) -> "Loaded":
        """Read the scenario, and speak its language from here on."""
        from evacgis.scenario.reading import read_scenario

        loaded = read_scenario(source, overrides)
        self.speak_as(loaded)
        warn_of_unused_k(overrides, [loaded])
        return loaded

    def speak_as(self, loaded: "Loaded") -> None:
        """Take up a scenario's language, unless the command line gave one."""
        self.stack.enter_context(speaking(self.language or loaded.language))

    def show(self, result: "AnyResult", out: Path, *, quiet: bool) -> None:
        """Print a stored result, and where to read more."""
        from evacgis.outputs.terminal.headline import headline_text
        from evacgis.studies.registry import study_of

        study = study_of(result)
        listed = set(result.facts.warnings)
        elsewhere = [message for message in self.minor if message in listed]
        if study.report and len(elsewhere) > 1:
            self.minor = [message for message in self.minor if message not in listed]
            pointer = tr(
                "{count} minor repairs and doubts are listed in {file}.",
                count=len(elsewhere),
                file=out / study.report,
            )
            self.minor.append(pointer)
        self.print_minor()
        if not quiet:
            print(f"\n{headline_text(study.view(result).headline())}\n")
            print(tr("In {folder}: {files}", folder=out, files=list(study.first_files)))

    def print_minor(self) -> None:
        """Print the warnings that were held back."""
        for message in self.minor:
            _print_warning(message)
        self.minor = []

    def take_warning(self, message: Warning | str, *_: object, **__: object) -> None:
        """Stand in for `warnings.showwarning`."""
        if isinstance(message, EvacgisWarning) and message.minor:
            self.minor.append(str(message))
        else:
            _print_warning(str(message))


def warn_of_unused_k(overrides: Mapping[str, object], scenarios: Iterable["Loaded"]) -> None:
    """Say that a k from the command line changes nothing, as in a scenario that `init` wrote."""
    policies = list(dict.fromkeys(loaded.scenario.guidance.policy for loaded in scenarios))
    if "guidance.k" in overrides and "k-shortest" not in policies:
        warn(
            Text(
                "k is not used, since the policy is {policies}. To use it, add --set "
                "guidance.policy=k-shortest.",
                policies=policies,
            )
        )


def _print_warning(message: str) -> None:
    print(tr("Warning: {message}", message=message), file=sys.stderr)


@contextmanager
def invocation(language: str | None, after_interrupt: Text | None = None) -> Iterator[Invocation]:
    """Print warnings plainly, and turn bad input into one message and an exit status."""
    with ExitStack() as stack, warnings.catch_warnings():
        command = Invocation(language, stack)
        warnings.simplefilter("always", EvacgisWarning)
        warnings.showwarning = command.take_warning
        try:
            try:
                stack.enter_context(speaking(_known(language)))
                yield command
            finally:
                command.print_minor()
        except EvacgisError as error:
            print(tr("Error: {message}", message=error), file=sys.stderr)
            raise typer.Exit(_BAD_INPUT) from None
        except KeyboardInterrupt:
            stopped = Text("Interrupted. Earlier results are as they were.")
            print(f"\n{sentences(stopped, after_interrupt)}", file=sys.stderr)
            raise typer.Exit(_INTERRUPTED) from None


def _known(language: str | None) -> str | None:
    if language is None or language in languages():
        return language
    unknown = Text("evacgis has no language '{code}'.", code=language)
    raise EvacgisError(sentences(unknown, suggest(language, languages())))
