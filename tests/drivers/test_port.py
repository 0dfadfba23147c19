import contextlib
import io
import socket
import threading
import time

import pytest
import serial
from serial import rfc2217

from drivers import LinkError
from drivers.port import MOST_BYTES, Line, Port
from simulators.wire import PtyServer, TcpServer
from tests.simulators.test_wire import Echo

LINE = Line(9600)


def test_a_missing_device_names_the_next_step(tmp_path):
    with pytest.raises(LinkError, match=r"No such file or directory\. Check that the adapter is plugged in"):
        Port(str(tmp_path / "ttyUSB0"), LINE)


def test_a_port_has_one_owner():
    with (
        PtyServer(Echo()) as server,
        contextlib.closing(Port(server.path, LINE)),
        pytest.raises(LinkError, match="Another program or instrument has the port"),
    ):
        Port(server.path, LINE)


def test_a_closed_server():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(LinkError, match=r"Connection refused\. Check its address"):
            Port(f"socket://127.0.0.1:{unused.getsockname()[1]}", LINE)


def test_a_url_without_a_descriptor_and_what_came_unasked():
    with contextlib.closing(Port("loop://", LINE)) as port:
        assert b"abcdef".startswith(port.ask(b"abcdef", lambda reply: True, 10))
        assert port.ask(b"gh\r", lambda reply: b"\r" in reply, 10) == b"gh\r"


def test_endless_bytes_meet_the_size_limit():
    def flood():
        connection, _ = listener.accept()
        with connection, contextlib.suppress(OSError):
            connection.recv(1)
            while True:
                connection.sendall(b"1" * 1000)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=flood, daemon=True).start()
        with contextlib.closing(Port(f"socket://127.0.0.1:{listener.getsockname()[1]}", LINE)) as port:
            assert len(port.ask(b"?", lambda reply: False, 200)) == MOST_BYTES


def test_a_trickle_meets_the_deadline(monkeypatch):
    with contextlib.closing(Port("loop://", LINE)) as port:
        monkeypatch.setattr(port._serial, "read", lambda wait_s: time.sleep(0.001) or b"1" * bool(wait_s))
        assert 0 < len(port.ask(b"", lambda reply: False, 0.02)) < 100


@pytest.mark.filterwarnings("ignore::DeprecationWarning:serial.rfc2217")
def test_an_rfc2217_server_is_given_the_line_settings():
    far_port = serial.serial_for_url("loop://")

    class Server:
        """pyserial's own server side, with the far port's pins 2 and 3 joined."""

        def connect(self):
            self._sent = io.BytesIO()
            self._manager = rfc2217.PortManager(far_port, self._sent)
            return self

        def greeting(self):
            return self.receive(b"")

        def receive(self, data):
            echo = b"".join(self._manager.escape(b"".join(self._manager.filter(data))))
            reply = self._sent.getvalue() + echo
            self._sent.truncate(self._sent.seek(0))
            return reply

    with TcpServer(Server()) as server:
        url = f"rfc2217://127.0.0.1:{server.port}?timeout=60"
        with contextlib.closing(Port(url, Line(19200, "even"))) as port:
            assert port.ask(b"\xff\xaf\r", lambda reply: b"\r" in reply, 30) == b"\xff\xaf\r"
            assert (far_port.baudrate, far_port.parity) == (19200, "E")


def test_a_pseudo_terminal_takes_any_framing_again_and_again():
    with PtyServer(Echo()) as server:
        for _ in range(2):
            with contextlib.closing(Port(server.path, Line(4800, "even", data_bits=7))) as port:
                port.set_line(Line(4800, "odd"))
                assert port.ask(b"a", bool, 30) == b"a"
