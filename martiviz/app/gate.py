"""Decides whom the server answers. Every request passes here first, be it a page or a websocket.

A site that points its own name at this machine (DNS rebinding) is told by its Host header, and a
site that calls this machine from its own page by its Origin header.
"""

import asyncio
import hmac
import ipaddress
import re
import secrets
import socket
from collections.abc import Iterable
from typing import Any
from urllib.parse import urlsplit

from tornado.httputil import HTTPMessageDelegate, HTTPServerRequest
from tornado.web import Application, RequestHandler

from martiviz.app import theme
from martiviz.app.markup import Html, notice, tag
from martiviz.errors import InputError

_LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")
# Wrong passwords are answered one at a time and this slowly, which makes guessing hopeless.
_WRONG_PASSWORD_S = 1.0
_LOGIN_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>martiviz</title>
<style>{css}</style>
<form method="post" class="mv login">
<h1>martiviz</h1>
{problem}
<label for="password">Password</label>
<input id="password" name="password" type="password" autocomplete="current-password" autofocus>
<button>Open</button>
</form>
</html>"""
_LOGIN_CSS = """
.login { display: grid; gap: 10px; max-width: 320px; margin: 18vh auto 0; padding: 16px; }
.login input, .login button { font: inherit; font-size: 16px; padding: 11px; border-radius: 6px; }
.login input { border: 1px solid var(--mv-muted); }
.login button { border: 0; color: white; background: var(--mv-ink); }
"""


class Gate:
    """Admits requests that use one of this machine's names, and that know the password if any.

    Parameters
    ----------
    host
        The address that the server listens on.
    proxy_names
        Further names that visitors may use, such as that of a proxy in front of the server.
    password
        What visitors must type once in each browser. With None, nothing.
    """

    def __init__(self, host: str, proxy_names: Iterable[str], password: str | None) -> None:
        if password == "":
            raise InputError("The password is empty. Give one, or leave out --password.")
        machine = socket.gethostname().lower()
        short = machine.partition(".")[0]
        self._proxy_names = {_checked_name(name) for name in proxy_names}
        self._names = {*_LOOPBACK_NAMES, _plain(host), machine, short, f"{short}.local"}
        self._names |= self._proxy_names
        self._password, self._guesses = password, asyncio.Lock()
        # What a browser holds once it has given the password. It dies with the server.
        self.ticket = secrets.token_urlsafe()

    def guard(self, application: Application, port: int) -> None:
        """Stand before all of the application's routes."""
        # Browsers share cookies between ports, so two servers on one machine need two names.
        self.cookie = f"martiviz-{port}"
        route = application.find_handler

        def find_handler(request: HTTPServerRequest, **others: Any) -> HTTPMessageDelegate:
            if reason := self._refusal(request, port):
                return application.get_handler_delegate(request, _Refusal, {"reason": reason})
            if self._password is not None and not self._has_ticket(request):
                return application.get_handler_delegate(request, _Login, {"gate": self})
            return route(request, **others)

        application.find_handler = find_handler  # type: ignore[method-assign,assignment]

    async def is_password(self, typed: str) -> bool:
        async with self._guesses:
            if _same(typed, self._password or ""):
                return True
            await asyncio.sleep(_WRONG_PASSWORD_S)
            return False

    def _refusal(self, request: HTTPServerRequest, port: int) -> str:
        """Why the request is not answered; empty if it is."""
        connection = request.connection.stream.socket  # type: ignore[union-attr]
        if connection is None:  # a tab was closed or reloaded while its request was waiting
            return "The visitor has hung up."
        # A machine may have many addresses. The one that the request arrived at is surely its own.
        names = self._names | {_plain(connection.getsockname()[0])}
        called = _name_and_port(f"//{request.host}")
        if called[0] not in names:
            return (
                "martiviz does not answer to this name. If it is your own name for this machine, "
                "or your proxy's, start martiviz with --allow-host and that name."
            )
        if "Origin" not in request.headers:
            return ""
        name, page_port = origin = _name_and_port(request.headers["Origin"])
        if origin == called or name in self._proxy_names or (name in names and page_port == port):
            return ""
        return "martiviz does not answer pages from other sites."

    def _has_ticket(self, request: HTTPServerRequest) -> bool:
        held = request.cookies.get(self.cookie)
        return held is not None and _same(held.value, self.ticket)


class _Refusal(RequestHandler):
    def initialize(self, reason: str) -> None:
        self._why = reason

    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(self._why)


class _Login(RequestHandler):
    """Asks for the password in place of whatever was requested."""

    def initialize(self, gate: Gate) -> None:
        self._gate = gate

    def get(self) -> None:
        self._ask(Html())

    head = get

    async def post(self) -> None:
        if not await self._gate.is_password(self.get_body_argument("password", "", strip=False)):
            self._ask(notice("That is not the password. Try again.", error=True))
            return
        self.set_cookie(self._gate.cookie, self._gate.ticket, httponly=True, samesite="Lax")
        # A relative address stays right behind a proxy, and keeps the settings in the query.
        self.redirect(f"./?{self.request.query}".removesuffix("?"), status=303)

    def _ask(self, problem: Html) -> None:
        self.set_status(401)
        hint = tag("p", "Ask whoever started martiviz for the password.")
        self.finish(_LOGIN_PAGE.format(css=theme.TEXT_CSS + _LOGIN_CSS, problem=problem or hint))


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach a server that listens on `host`."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _same(given: str, secret: str) -> bool:
    """Compares in a time that does not tell how much of `given` was right."""
    return hmac.compare_digest(given.encode(), secret.encode())


def _plain(name: str) -> str:
    """One spelling for each name or address."""
    try:
        return str(ipaddress.ip_address(name.partition("%")[0]))
    except ValueError:
        return name.lower().removesuffix(".")


def _name_and_port(url: str) -> tuple[str | None, int | None]:
    """The host and port of an address, or None for each that it does not state properly."""
    try:
        parts = urlsplit(url)
        return (_plain(parts.hostname) if parts.hostname else None), parts.port
    except ValueError:
        return None, None


def _checked_name(given: str) -> str:
    """The name in what was given to --allow-host, which may be a whole address."""
    is_bare_ipv6 = given.count(":") > 1 and not {"[", "/"} & set(given)
    name = _plain(given) if is_bare_ipv6 else _name_and_port("//" + given.split("://")[-1])[0]
    if name is None or not re.fullmatch(r"[\w.:-]+", name):
        raise InputError(
            f"--allow-host is {given!r}. Give one whole name, such as lab.example.org, and repeat "
            "the option for each further name."
        )
    return name
