import base64
import shutil
import ssl
import subprocess
import sys

import pytest

from acquisition.health.alerts.sending import deliver
from acquisition.health.alerts.splitting import MessageRefused
from acquisition.health.alerts.tracker import Notice
from tests.acquisition.receivers import PASSWORD, Mailbox
from tests.stations import NOON


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    folder = tmp_path_factory.mktemp("tls")
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert "
        "-subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "cert", folder / "key")
    return folder / "cert", context


def test_a_test_alert_reaches_both(site, heliodaq, mailbox, hook):
    site.add(mailbox.table() + hook.table("me:pass%40word@"))
    outcome = heliodaq("status", site.path, "--test-alert")
    assert (outcome.status, outcome.out) == (0, "email: sent.\nwebhook: sent.\n")
    assert mailbox.messages[0]["Subject"] == "[golden] test: alerts delivery"
    assert hook.told == [("test", "alerts", "delivery")]
    assert hook.requests == [("/secret-path", f"Basic {base64.b64encode(b'me:pass@word').decode()}")]


@pytest.mark.parametrize("security", ["starttls", "tls"])
@pytest.mark.parametrize(
    ("trusted", "password", "error"),
    [(True, PASSWORD, ""), (True, "wrong-horse", "refused the login"), (False, PASSWORD, "certificate")],
)
def test_mail_needs_a_trusted_server_and_the_right_login(
    site, heliodaq, certificate, monkeypatch, security, trusted, password, error
):
    path, context = certificate
    if trusted:
        monkeypatch.setenv("SSL_CERT_FILE", str(path))
    tls = (
        {"implicit_tls": context, "auth_require_tls": False}
        if security == "tls"
        else {"tls_context": context}
    )
    with Mailbox(**tls) as mailbox:
        site.add(mailbox.table(security, f'to = "me@example.org"\nuser = "me"\npassword = "{password}"'))
        outcome = heliodaq("status", site.path, "--test-alert")
    assert (outcome.status, len(mailbox.messages)) == ((1, 0) if error else (0, 1))
    assert error in outcome.err
    assert password not in outcome.err


def test_mail_is_not_sent_in_the_clear_to_a_server_without_starttls(site, heliodaq, mailbox):
    site.add(mailbox.table("starttls"))
    assert "alerts.email.security" in heliodaq("status", site.path, "--test-alert").err
    assert mailbox.messages == []


def test_a_refused_recipient_is_named(site, heliodaq, mailbox):
    site.add(mailbox.table(more='to = "me@example.org, nobody@example.org"'))
    outcome = heliodaq("status", site.path, "--test-alert")
    assert (outcome.status, mailbox.recipients) == (1, [["me@example.org"]])
    assert "refused nobody@example.org" in outcome.err


@pytest.mark.parametrize("code", [302, 307, 500, None])
def test_a_webhook_that_fails_is_named_without_its_path_and_never_followed(site, heliodaq, hook, code):
    hook.code = code
    site.add(hook.table() + 'token = "the-token"')
    outcome = heliodaq("status", site.path, "--test-alert")
    assert (outcome.status, hook.requests) == (1, [("/secret-path", "Bearer the-token")])
    assert f"127.0.0.1:{hook.port}" in outcome.err
    assert "secret-path" not in outcome.err


@pytest.mark.parametrize(
    "source", ["a\r\nBcc: x@example.org", "=?utf-8?q?a=0D=0ABcc:_x@example.org?=", "é\u2028b"]
)
def test_names_stay_text_and_passwords_stay_out(site, mailbox, hook, source):
    site.add(mailbox.table() + hook.table())
    notice = Notice("started", source, "link", "http://me:hunter22@logger\r\n.\r\nsaid ±no.", NOON, NOON)
    for destination in ("email", "webhook"):
        deliver(site.station, destination, [notice])
    (message,) = mailbox.messages
    assert (message["Bcc"], mailbox.recipients) == (None, [["me@example.org"]])
    assert message["Subject"].isprintable()
    assert "http://me:***@logger . said ±no." in message.get_content()
    assert "hunter22" not in str(hook.documents)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "no destination"),
        ('[alerts.webhook]\nurl = "file:///hunter22"', "http:// or https://"),
        ('[alerts.webhook]\nurl = "http://127.0.0.1:hunter22/"', "host or port"),
        ('[alerts.webhook]\nurl = "${UNSET_HOOK}"', "UNSET_HOOK is not set"),
        ('[alerts.email]\nhost = "127.0.0.1"\nto = "a@example.org"', "alerts.email.from: missing"),
        (
            '[alerts.email]\nhost = "127.0.0.1"\nfrom = "a@example.org\\nBcc: b@c"\nto = "a@b"',
            "one plain address",
        ),
        (
            '[alerts.email]\nhost = "127.0.0.1"\nfrom = "a@b"\nto = "a@b"\npassword = "hunter22"',
            "both user and",
        ),
        ('[alerts]\nignore = ["gih"]', "is not defined"),
        ('[web]\ntoken = "hunter22"', "16 or more"),
    ],
)
def test_mistakes_in_the_station_file(site, heliodaq, table, message):
    site.add(table)
    outcome = heliodaq("status", site.path, "--test-alert")
    assert outcome.status == 2
    assert message in outcome.err
    assert "hunter22" not in outcome.err


def test_a_password_is_not_allowed_to_leave_the_pc_unencrypted(site, heliodaq):
    site.add(
        '[alerts.email]\nhost = "smtp.example.org"\nfrom = "a@b"\nto = "a@b"\n'
        'user = "me"\npassword = "hunter22"\nsecurity = "none"'
    )
    assert "unencrypted" in heliodaq("check", site.path).err


def test_apprise_sends_from_a_process_of_its_own_and_keeps_its_urls_secret(site, heliodaq, hook):
    urls = f'["json://127.0.0.1:{hook.port}/secret-path", "nosuchservice://hunter22"]'
    site.add(f"[alerts.apprise]\nurls = {urls}")
    outcome = heliodaq("status", site.path, "--test-alert")
    assert (outcome.status, outcome.out) == (1, "apprise-1: sent.\n")
    assert "urls[2] (nosuchservice)" in outcome.err and "hunter22" not in outcome.err
    (document,) = hook.documents
    assert document["title"] == "[golden] test: alerts delivery" and "This is a test" in document["message"]
    hook.code = 413
    with pytest.raises(MessageRefused) as refusal:
        deliver(site.station, "apprise-1", [Notice("started", "roof", "link", "no reply.", NOON, NOON)])
    assert "secret-path" not in str(refusal.value) and "apprise" not in sys.modules
