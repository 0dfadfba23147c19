"""PakBus encryption, and what a missing or wrong key is told."""

import subprocess
import sys

import pytest

from drivers.campbell.encryption import PakBusCipher
from drivers.campbell.frames import BMP5, ENCRYPTED, READY, Deframer, Packet
from drivers.campbell.route import Route
from drivers.errors import LinkError, Refused
from simulators.campbell.encryption import LoggerKey
from simulators.campbell.station import solar_logger
from tests.drivers.campbell.bench import records_of

KEY = "ABCD-EFGH-1234"
# A clock reading from 4094 to 1, computed from the description in Campbell's own library.
MESSAGE = bytes.fromhex("17 01 0000 0000000000000000")
BODY = bytes.fromhex("11 000c 84b6 b190eed59536c35cd79e4c1a6a4ecc35")


@pytest.fixture
def logger(clock):
    logger = solar_logger(now=clock.now, days=1 / 24)
    logger.quirks.encryption_key = KEY
    return logger


def test_the_vector():
    route = Route(1, 1, 4094, 5, PakBusCipher(KEY))
    wire = b"\xbd" + bytes.fromhex("A001 5FFE 3001 0FFE") + BODY + bytes.fromhex("F226") + b"\xbd"
    assert route.packet(1, 1, BMP5, MESSAGE).frame() == wire
    assert route.cipher.decrypt(BODY) == (BMP5, MESSAGE)
    assert (LoggerKey(KEY).seal(MESSAGE), LoggerKey(KEY).unseal(BODY)) == (BODY, MESSAGE)


@pytest.mark.parametrize(("length", "padded"), [(2, 16), (16, 16), (17, 32), (976, 976)])
def test_only_a_part_of_a_block_is_padded(length, padded):
    message = bytes(k % 251 for k in range(length))
    body = PakBusCipher(KEY).encrypt(BMP5, message)
    assert len(body) == 5 + padded and LoggerKey(KEY).unseal(body) == message
    assert PakBusCipher("another").decrypt(body) is None


@pytest.mark.parametrize(
    "quirks", [{}, {"unasked": True, "please_wait": True, "router": 9}, {"packet_bytes": 80}], ids=str
)
def test_nothing_but_greetings_goes_in_the_clear(connect, logger, quirks):
    vars(logger.quirks).update(quirks)
    sent = []
    store = connect(
        logger,
        on_reply=lambda request, reply: sent.append(request) or reply,
        encryption_key=KEY,
        router=quirks.get("router"),
    )
    assert store.collect().records() == records_of(logger.truth())
    protocols = {packet.protocol for packet in Deframer().feed(b"".join(sent))}
    assert ENCRYPTED in protocols and BMP5 not in protocols


@pytest.mark.parametrize(
    ("quirks", "key", "error", "message"),
    [
        ({}, None, Refused, "takes only encrypted commands. Set encryption_key"),
        ({}, "mistaken", Refused, "encryption_key is wrong"),
        (
            {"encryption_key": None},
            "mistaken",
            Refused,
            "does not take encrypted commands. Remove encryption_key",
        ),
        ({"ignores_wrong_key": True}, None, LinkError, "answers a greeting. If .* set encryption_key"),
        ({"ignores_wrong_key": True}, "mistaken", LinkError, "encryption_key is probably wrong"),
    ],
)
def test_a_key_that_does_not_fit_is_named_as_the_cause(connect, logger, quirks, key, error, message):
    vars(logger.quirks).update(quirks)
    with pytest.raises(error, match=message) as raised:
        connect(logger, encryption_key=key, timeout_s=0.4 if error is LinkError else 30)
    assert "mistaken" not in str(raised.value)


def test_with_a_key_a_reply_in_the_clear_is_not_believed():
    reply = Packet(READY, 4050, 1, BMP5, 4050, 1, b"\x89\x01\x00")
    assert Route(1, 1, 4050, 5).readable(reply) == reply
    assert Route(1, 1, 4050, 5, PakBusCipher(KEY)).readable(reply) is None


def test_a_missing_library_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "cryptography.hazmat.primitives.ciphers", None)
    with pytest.raises(Refused, match=r"pip install 'heliodaq\[encryption\]'"):
        PakBusCipher(KEY)


def test_without_a_key_the_library_is_not_imported():
    code = "import sys, drivers.campbell.driver, simulators.campbell.pakbus\n"
    code += "sys.exit('cryptography' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
