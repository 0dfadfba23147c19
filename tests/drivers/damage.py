"""What a noisy line does to bytes."""


def damaged(data, chance):
    """One to three bytes or bits changed, lost or added, or the end cut off."""
    data = bytearray(data)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(data) or 1)
        match chance.randrange(5) if data else 0:
            case 0:
                data[at:at] = chance.randbytes(chance.randint(1, 3))
            case 1:
                data[at] ^= 1 << chance.randrange(8)
            case 2:
                data[at] = chance.choice(b"0123456789.,-#*")
            case 3:
                del data[at]
            case 4:
                del data[at:]
    return bytes(data)
