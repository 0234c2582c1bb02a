"""Asking the user at a terminal."""

import sys
import unicodedata

from evacgis.core.text import tr
from evacgis.scenario.proposing.asking import Question
from evacgis.scenario.proposing.text import one_line


def is_at_terminal() -> bool:
    """Tell whether someone can both see a question and answer it."""
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))


def ask(question: Question) -> str | None:
    """Offer numbered answers until one is chosen. Return None if the input ends."""
    keys = {str(number): key for number, key in enumerate(question.answers, 1)}
    print(f"\n{one_line(question.text)}")
    prompt = tr("Type a number: ")
    for number, key in keys.items():
        print(f"  {number}. {one_line(question.answers[key])}")
        if key == question.default:
            prompt = tr("Type a number, or Enter for {number}: ", number=number)
    while True:
        try:
            typed = unicodedata.normalize("NFKC", input(prompt)).strip()  # or full-width digits
        except EOFError:
            return None
        if answer := keys.get(typed) if typed else question.default:
            return answer
