"""Nothing is served without the secret, to another site or to another user, and bad requests are refused clearly."""

import os
import socket

import psutil
import pytest

from rtvoice.files.settings_file import settings_path
from rtvoice.panel.access import LARGEST_REQUEST
from rtvoice.panel.routes import PAGE

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec_WebSocket_Version": "13",
    "Sec_WebSocket_Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}
WEAKER = '{"changes": {"strength": 0.5}}'


def test_it_listens_on_loopback_only(client):
    (panel,) = (child for child in psutil.Process().children() if "panel" in child.cmdline())
    assert [tuple(c.laddr) for c in panel.net_connections() if c.status == "LISTEN"] == [("127.0.0.1", client.port)]


def test_nothing_is_served_without_the_secret(client):
    origin = f"http://{client.host}"
    for prefix in ("/", client.prefix[:-2] + "/", client.prefix.swapcase(), "/%C3%A9/"):
        for name in ("", "icon.svg", "sound/untreated", *(path.name for path in PAGE.iterdir())):
            assert client.send("GET", prefix + name)[0] == 403
        assert client.send("GET", prefix + "state", Origin=origin, **UPGRADE)[0] == 403
        assert client.send("POST", prefix + "do/set", WEAKER, Origin=origin)[0] == 403
    assert not settings_path(None).exists()
    assert client.send("GET", client.prefix)[0] == 200
    for outside in ("../guard.py", "..%2Fguard.py"):
        assert client.send("GET", client.prefix + outside)[0] == 404


def test_host_and_origin_are_checked(client):
    for host in (f"other.example:{client.port}", "127.0.0.1:1", "127.0.0.1", ""):
        assert client.send("GET", client.prefix, Host=host)[0] == 403
    for origin in ({"Origin": "http://other.example"}, {"Origin": "http://127.0.0.1:1"}, {"Origin": "null"}, {}):
        assert client.send("POST", client.prefix + "do/set", WEAKER, **origin)[0] == 403
        assert client.send("GET", client.prefix + "state", **origin, **UPGRADE)[0] == 403
    assert client.send("GET", client.prefix, Origin="http://other.example")[0] == 403
    assert not settings_path(None).exists()

    assert client.send("GET", client.prefix + "state", Origin=f"http://{client.host}", **UPGRADE)[0] == 101
    status, _, headers = client.send("GET", client.prefix, Host=f"localhost:{client.port}")
    assert status == 200 and headers["Cache-Control"] == "no-store"
    assert {"default-src 'none'", "frame-ancestors 'none'"} <= set(headers["Content-Security-Policy"].split("; "))


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")
def test_another_user_is_refused_even_with_the_secret(client):
    os.seteuid(54_321)
    try:
        connection = socket.socket()
    finally:
        os.seteuid(0)
    with connection:
        connection.connect(("127.0.0.1", client.port))
        connection.sendall(f"GET {client.prefix} HTTP/1.1\r\nHost: {client.host}\r\n\r\n".encode())
        assert connection.recv(100).startswith(b"HTTP/1.1 403")


def test_limits_and_bad_requests_get_a_clear_refusal(client):
    status, text = client.act("set", changes={"input": "x" * LARGEST_REQUEST})
    assert status == 413 and str(LARGEST_REQUEST) in text
    assert client.send("GET", client.prefix, Padding="x" * 20_000)[0] == 400
    for seconds in (31, -1, float("nan"), 10**400):
        assert client.act("record", seconds=seconds) == (400, "A recording lasts from 2 to 30 seconds.")
    for body in (b"", b"[]", b"\xff", b"[" * 5000, b'{"changes": {"version": 2}}', b'{"changes": {"input": null}}'):
        status, text, _ = client.send("POST", client.prefix + "do/set", body, Origin=f"http://{client.host}")
        assert status == 400 and b"not understood" in text
    assert "from 0 to 1" in client.act("set", changes={"strength": 7})[1]
    assert "Record the sentence first" in client.act("save")[1]
    assert client.act("answer", number=1, answer="a")[0] == client.act("reset")[0] == client.act("dance")[0] == 400
    assert not settings_path(None).exists()
    assert client.act("set", changes={"strength": 0.5})[0] == 200
    assert "strength = 0.5" in settings_path(None).read_text()
