"""Seeded damage to Modbus replies. `make fuzz-lines` runs many more rounds."""

import os
import random
import struct

from drivers.modbus.frames import Question
from drivers.modbus.registers import Request
from simulators.modbus import ModbusBus, ModbusUnit
from tests.drivers.damage import damaged

ROUNDS = 3000 * int(os.environ.get("FUZZ_ROUNDS", "1"))


def exchange(chance, framing):
    request = Request(chance.choice(["input", "holding"]), chance.randrange(2000), chance.randint(1, 8))
    words = [chance.randrange(65536) for _ in range(request.size)]
    unit = ModbusUnit(lambda _: (dict(enumerate(words, request.address)), {}))
    question = Question(request, device_id := chance.randint(1, 247), 7, framing == "tcp")
    return question, ModbusBus({device_id: unit}, framing).connect().receive(question.frame), words


def has_good_crc(frame):
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return crc == 0


def test_no_value_comes_from_a_frame_whose_crc_is_wrong():
    chance, found = random.Random(1), 0
    for _ in range(ROUNDS):
        question, reply, words = exchange(chance, "rtu")
        lead = chance.choice([b"", question.frame, question.frame + b"\0"])
        assert question.find_reply(lead + reply).registers == words
        heard = damaged(lead + reply, chance)
        if (pdu := question.find_reply(heard)) and not pdu.isError():
            at = heard.rindex(reply[:3] + struct.pack(f">{len(words)}H", *pdu.registers))
            assert has_good_crc(heard[at : at + len(reply)])
            found += 1
    assert 0 < found < ROUNDS / 2


def test_damaged_tcp_frames_give_a_whole_reply_or_none():
    chance = random.Random(2)
    for _ in range(ROUNDS):
        question, reply, words = exchange(chance, "tcp")
        pdu = question.find_reply(damaged(reply, chance))
        assert pdu is None or pdu.isError() or len(pdu.registers) == len(words)


def test_no_echo_whole_or_in_part_is_a_reply():
    for address in range(512, 1280):
        for size in (1, 2):
            question = Question(Request("input", address, size), 1, 0, False)
            for heard in (question.frame[:7], question.frame, question.frame + b"\0"):
                assert question.find_reply(heard) is None
