import contextlib
import http.client
import socket
import subprocess
import sys
from unittest.mock import Mock

from acquisition.web.app import serve
from tests.acquisition.health.site import Site


def test_the_process_prints_its_address_keeps_its_limits_and_stops_cleanly(tmp_path):
    command = [sys.executable, "-m", "acquisition", "web", Site(tmp_path).path, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            head, _, port = process.stdout.readline().removesuffix("/\n").rpartition(":")
            assert head == "http://127.0.0.1"

            def code(method, path, **headers):
                with contextlib.closing(http.client.HTTPConnection("127.0.0.1", int(port))) as link:
                    link.request(method, path, headers=headers)
                    return link.getresponse().status

            assert (code("GET", "/"), code("GET", "/healthz"), code("POST", "/")) == (200, 503, 405)
            assert code("POST", "/", **{"Content-Length": str(10**12)}) == 413
            assert code("GET", f"/?{'a' * 17000}") == 431
        finally:
            process.terminate()
        assert (process.wait(), process.stderr.read()) == (0, "")


def test_listening_beyond_loopback_needs_a_token(tmp_path, heliodaq, monkeypatch):
    served = []
    monkeypatch.setattr("acquisition.web.app.serve", lambda *arguments: served.append(arguments))
    site = Site(tmp_path)
    outcome = heliodaq("web", site.path, "--host", "0.0.0.0")
    assert (outcome.status, "WEB_TOKEN" in outcome.err) == (2, True)
    site.add('[web]\nhost = "0.0.0.0"\ntoken = "${HELIODAQ_TEST_TOKEN}"')
    assert "HELIODAQ_TEST_TOKEN is not set" in heliodaq("web", site.path).err
    monkeypatch.setenv("HELIODAQ_TEST_TOKEN", "")
    assert "16 or more" in heliodaq("web", site.path).err
    assert served == []


def test_it_serves_where_systemd_forbids_lowering_the_priority(tmp_path, monkeypatch):
    monkeypatch.setattr("os.nice", Mock(side_effect=PermissionError))
    monkeypatch.setattr("waitress.create_server", create := Mock())
    serve(Mock(), "127.0.0.1", 0, print)
    create.call_args.kwargs["sockets"][0].close()
    create.return_value.run.assert_called_once()


def test_a_port_in_use_is_explained(tmp_path, heliodaq):
    with socket.create_server(("127.0.0.1", 0)) as other:
        outcome = heliodaq("web", Site(tmp_path).path, "--port", other.getsockname()[1])
    assert (outcome.status, outcome.out) == (1, "")
    assert "already in use. Choose another" in outcome.err
