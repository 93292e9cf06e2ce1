"""Whom the server answers. Every request goes to a server on loopback that the test starts."""

import http.client
import socket
from contextlib import closing
from types import SimpleNamespace
from urllib.parse import urlencode

import pytest
from click.testing import CliRunner

from martiviz.app import server
from martiviz.cli import group
from martiviz.errors import InputError

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "c2ltdWxhdGVkIHJ1bm5lcg==",
}


@pytest.fixture(scope="module")
def start(serve_here):
    return lambda **listen: serve_here(lambda: "the run", **listen)


@pytest.fixture(scope="module")
def plain(start):
    return start(allow_host=["https://Lab.example/martiviz"])


@pytest.fixture(scope="module")
def locked(start):
    return start(password="größe 44 ")


def ask(listening, path="/", form=None, **headers):
    headers = {name: value.format(port=listening.port) for name, value in headers.items()}
    if form:
        headers["Content-Type"] = "application/x-www-form-urlencoded"
    with closing(http.client.HTTPConnection(listening.address, listening.port, 30)) as connection:
        connection.request("POST" if form else "GET", path, form and urlencode(form), headers)
        return connection.getresponse()


@pytest.mark.parametrize(
    "host",
    ["localhost:{port}", "127.0.0.1:{port}", socket.gethostname(), "lab.example", "LOCALHOST.:80"],
)
def test_it_answers_to_its_own_names(plain, host):
    assert ask(plain, Host=host).status == 200
    assert ask(plain, "/ws", Host=host, Origin=f"http://{host}", **UPGRADE).status == 101


@pytest.mark.parametrize(
    "host", ["other.example:{port}", "localhost.other.example", "192.0.2.1:{port}", "a.lab.example"]
)
def test_it_answers_to_no_other_name_even_with_a_matching_origin(plain, host):
    for path in ("/", "/autoload.js", "/metadata", "/static/js/bokeh.min.js"):
        assert ask(plain, path, Host=host).status == 403
    assert ask(plain, "/ws", Host=host, Origin=f"http://{host}", **UPGRADE).status == 403


@pytest.mark.parametrize(
    ("origin", "status"),
    [
        ("http://localhost:{port}", 101),
        ("https://lab.example", 101),
        ("http://other.example:{port}", 403),
        ("http://localhost:1", 403),
        ("null", 403),
        ("http://[", 403),
    ],
)
def test_only_its_own_pages_and_its_proxys_may_open_a_websocket(plain, origin, status):
    assert ask(plain, "/ws", Origin=origin, **UPGRADE).status == status


def test_a_password_guards_pages_and_websockets(locked):
    for cookie in ("", "martiviz-{port}=guess"):
        assert ask(locked, Cookie=cookie).status == 401
        assert ask(locked, "/ws", Cookie=cookie, **UPGRADE).status == 401
    wrong = ask(locked, form={"password": "größe 44"})
    assert (wrong.status, wrong.getheader("Set-Cookie")) == (401, None)
    right = ask(locked, "/?delta=0.05", form={"password": "größe 44 "})
    assert (right.status, right.getheader("Location")) == (303, "./?delta=0.05")
    cookie = right.getheader("Set-Cookie").partition(";")[0]
    assert ask(locked, Cookie=cookie).status == 200
    assert ask(locked, "/ws", Cookie=cookie, **UPGRADE).status == 101


def test_a_browser_gets_in_by_typing_the_password(locked, visit):
    page = visit(server.address(locked), 390, 800, console=False)
    page.get_by_label("Password").fill("größe 44 ")
    page.keyboard.press("Enter")
    page.get_by_text("the run").wait_for()


def test_an_ipv6_address_is_printed_in_brackets_and_works(start):
    assert server.address(SimpleNamespace(address="::1", port=5006)) == "http://[::1]:5006/"
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("this machine has no IPv6 loopback")
    listening = start(host="::1")
    assert ask(listening, "/ws", Origin=server.address(listening)[:-1], **UPGRADE).status == 101


@pytest.mark.parametrize(
    ("host", "password", "suggested"),
    [("0.0.0.0", None, True), ("pc", None, True), ("0.0.0.0", "x", False), ("::1", None, False)],
)
def test_a_password_is_suggested_when_others_can_connect(host, password, suggested):
    greeting = server.greeting(SimpleNamespace(address=host, port=5006), password)
    assert ("--password" in greeting) == suggested


@pytest.mark.parametrize(
    ("listen", "message"),
    [({"password": ""}, "password is empty"), ({"allow_host": ["*"]}, "Give one whole name")],
)
def test_an_option_that_would_leave_it_open_is_refused(listen, message):
    with pytest.raises(InputError, match=message):
        server.start(lambda: "the run", 0, **listen)


@pytest.mark.parametrize("command", ["serve", "live"])
def test_a_file_is_not_taken_for_the_password(command):
    result = CliRunner().invoke(group, [command, "--password", __file__])
    assert "Put the files before --password" in result.output


def test_a_visitor_who_hangs_up_before_the_answer_causes_no_error(plain):
    request = SimpleNamespace(connection=SimpleNamespace(stream=SimpleNamespace(socket=None)))
    assert "hung up" in plain._tornado.find_handler(request).handler_kwargs["reason"]
