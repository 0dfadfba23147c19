"""Notices by e-mail."""

import contextlib
import smtplib
import socket
import ssl
from collections.abc import Sequence
from email.message import EmailMessage
from email.utils import formatdate, make_msgid

from acquisition.errors import Failure
from acquisition.health.alerts import wording
from acquisition.health.alerts.splitting import MessageRefused
from acquisition.health.alerts.tracker import Notice
from acquisition.station.operation import MAIL_PORTS, EmailSection

TIMEOUT_S = 20.0


def send(settings: EmailSection, station: str, notices: Sequence[Notice]) -> list[str]:
    """One mail for all of them. Gives the recipients whom the server refused while it took others."""
    message = EmailMessage()
    # A header would be decoded at "=?", and could then hold a line break after all.
    message["Subject"] = wording.subject(station, notices).replace("=?", "= ?")
    message["From"], message["To"] = settings.sender, ", ".join(settings.to)
    message["Date"] = formatdate(usegmt=True)
    message["Message-ID"] = make_msgid(domain=settings.sender.rpartition("@")[2])
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(wording.body(notices), cte="quoted-printable")
    port = settings.port or MAIL_PORTS[settings.security]
    try:
        with contextlib.closing(_connect(settings, port)) as server:
            if settings.security == "starttls":
                server.starttls(context=ssl.create_default_context())
            if settings.user and settings.password:
                server.login(settings.user, settings.password)
            refused = server.send_message(message, settings.sender, settings.to)
            # The mail is taken. A bad farewell must not have it sent twice.
            with contextlib.suppress(OSError):
                server.quit()
    except (OSError, UnicodeError) as error:
        kind = MessageRefused if _is_about_the_message(error) else Failure
        raise kind(f"cannot send e-mail through {settings.host}:{port}: {_explain(error)}") from error
    return list(refused)


def _connect(settings: EmailSection, port: int) -> smtplib.SMTP:
    # Left to itself, smtplib asks the DNS for this PC's name, with no time limit.
    name = socket.gethostname()
    if settings.security == "tls":
        context = ssl.create_default_context()
        return smtplib.SMTP_SSL(settings.host, port, name, timeout=TIMEOUT_S, context=context)
    return smtplib.SMTP(settings.host, port, name, timeout=TIMEOUT_S)


def _is_about_the_message(error: Exception) -> bool:
    """A lasting refusal of its content, or of the size that was announced with its sender."""
    if isinstance(error, smtplib.SMTPDataError):
        return error.smtp_code >= 500
    return isinstance(error, smtplib.SMTPSenderRefused) and error.smtp_code == 552


def _explain(error: Exception) -> str:
    if isinstance(error, smtplib.SMTPAuthenticationError):
        return "it refused the login. Check alerts.email.user and password."
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return "it refused every recipient. Check alerts.email.to, and whether it needs a login."
    if isinstance(error, smtplib.SMTPResponseException):
        return f"it answered {error.smtp_code} {error.smtp_error[:200]!r}. Check [alerts.email]."
    if isinstance(error, smtplib.SMTPNotSupportedError | ssl.SSLError):
        return f"{str(error).rstrip('.')}. Check alerts.email.security and port, and the PC's date."
    return f"{getattr(error, 'strerror', None) or error}. Check the network, and alerts.email.host and port."
