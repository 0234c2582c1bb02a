"""Asking a public server as its rules require."""

import json
import math
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC
from email.utils import parsedate_to_datetime
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import osmnx as ox
import requests

from evacgis import __version__
from evacgis.core.text import Text, sentences, tr
from evacgis.readers.formats.download import cache

USER_AGENT = f"evacgis/{__version__} (earthquake evacuation planning)"  # not shown
CONNECT_S = 10
ANSWER_S = 180
RETRY_WAITS_S = (2.0, 6.0)
AFTER_429_S = 30.0
# A server that asks for more is not waited for.
LONGEST_WAIT_S = 300.0
_LONGEST_REMEMBERED_S = 86_400.0
_BUSY_STATUSES = (429, 502, 503, 504)


class Clock(NamedTuple):
    """The time in seconds since 1970, and a way to let it pass."""

    now: Callable[[], float]
    sleep: Callable[[float], None]


CLOCK = Clock(time.time, time.sleep)


class DownloadError(Exception):
    """A request that failed, with sentences for the cause and for any remedy of its own."""

    def __init__(self, cause: Text, remedy: Text | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.remedy = remedy


@dataclass(frozen=True)
class Question:
    """One request. `check` raises `DownloadError` for a reply that must not be used or kept."""

    method: str
    url: str
    fields: Mapping[str, str]
    check: Callable[[Any], None]
    gap_s: float = 0.0  # that the server wants between requests

    @property
    def key(self) -> str:
        """The name of its reply in the cache."""
        return json.dumps([self.url, self.fields])

    @property
    def host(self) -> str:
        """The server, with no password."""
        return urlsplit(self.url).netloc.rpartition("@")[2]


def ask(question: Question) -> Any:
    """Return the reply, from the cache if it is there and whole."""
    kept = cache.recall(question.key) if ox.settings.use_cache else None
    if kept is not None:
        return json.loads(kept)
    content = _patiently(question).content
    try:
        text = content.decode()
        reply = json.loads(text)
        question.check(reply)
    except (ValueError, LookupError, TypeError, AttributeError):
        raise DownloadError(Text("The reply was cut short, or is not data.")) from None
    if ox.settings.use_cache:
        cache.keep(question.key, text)
    return reply


def _patiently(question: Question) -> requests.Response:
    """Ask again, a few times, while the server says that it is busy."""
    pause_key = f"pause {question.url}"
    wait_s = float(cache.recall(pause_key) or 0) - CLOCK.now()
    for usual_wait_s in (*RETRY_WAITS_S, 0.0):
        _wait(wait_s, question)
        response = _send(question)
        is_busy = response.status_code in _BUSY_STATUSES
        wait_s = max(question.gap_s, _demanded_s(response) if is_busy else 0)
        if wait_s:  # it binds the next command too
            cache.keep(pause_key, str(CLOCK.now() + min(wait_s, _LONGEST_REMEMBERED_S)))
        if not is_busy:
            break
        wait_s = max(wait_s, usual_wait_s)
    if not response.ok:
        raise DownloadError(
            Text(
                "The server answered {status} {reason}.",
                status=response.status_code,
                reason=response.reason,
            )
        )
    return response


def _wait(wait_s: float, question: Question) -> None:
    if wait_s > LONGEST_WAIT_S:
        raise DownloadError(
            Text(
                "{host} asks not to be called again for {minutes:,} minutes.",
                host=question.host,
                minutes=math.ceil(wait_s / 60),
            )
        )
    if wait_s > max(RETRY_WAITS_S):
        notice = tr("{host} is busy. Waiting {wait_s:.0f} s.", host=question.host, wait_s=wait_s)
        print(notice, file=sys.stderr, flush=True)
    if wait_s > 0:
        CLOCK.sleep(wait_s)


def _demanded_s(response: requests.Response) -> float:
    """Return how long a busy server must be left alone. Retry-After is seconds or a date."""
    least_s = AFTER_429_S if response.status_code == requests.codes.too_many_requests else 0.0
    stated = response.headers.get("Retry-After", "")
    with suppress(ValueError):
        return max(least_s, min(float(stated), sys.maxsize))
    if until := _moment(stated):
        # The server's own date is right even where this computer's clock is not.
        now = _moment(response.headers.get("Date", "")) or CLOCK.now()
        return max(least_s, until - now)
    return least_s


def _moment(date: str) -> float | None:
    try:
        moment = parsedate_to_datetime(date)
    except (ValueError, OverflowError):
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _send(question: Question) -> requests.Response:
    options = {
        **ox.settings.requests_kwargs,  # a program may have given osmnx its proxy
        "params" if question.method == "GET" else "data": question.fields,
        "headers": {"User-Agent": USER_AGENT, "Accept-Language": ox.settings.http_accept_language},
        "timeout": (CONNECT_S, ANSWER_S + CONNECT_S),
    }
    try:
        return requests.request(question.method, question.url, **options)
    except OSError as error:  # as all of requests' errors are
        raise _explained(error, question) from None


def _explained(error: OSError, question: Question) -> DownloadError:
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        cause = Text("The certificate of {host} is not trusted.", host=question.host)
        remedy = Text(
            "If your office inspects secure connections, ask for its certificate file, and set "
            "the environment variable REQUESTS_CA_BUNDLE to its path."
        )
        return DownloadError(cause, sentences(remedy, Text("Check this computer's date too.")))
    if isinstance(error, requests.exceptions.SSLError):
        cause = Text("No secure connection could be made to {host}.", host=question.host)
    elif isinstance(error, requests.exceptions.ProxyError):
        cause = Text("The proxy could not be reached, or refused the connection.")
    elif isinstance(error, requests.ConnectionError):
        cause = Text("There is no connection.")
    elif isinstance(error, requests.Timeout):
        cause = Text("The server did not answer in time.")
    elif isinstance(error, requests.exceptions.ChunkedEncodingError):
        cause = Text("The reply was cut short, or is not data.")
    else:
        cause = Text("The error was: {error}.", error=str(error).rstrip("."))
    return DownloadError(cause)
