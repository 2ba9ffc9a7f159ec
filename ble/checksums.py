"""The two 8-bit CRCs that oximeters use; the standard library has neither."""


def crc8(data: bytes) -> int:
    """CRC-8/SMBUS: polynomial 0x07, start 0, not reflected."""
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1 ^ 0x107) if crc & 0x80 else crc << 1
    return crc


def crc8_maxim(data: bytes) -> int:
    """CRC-8/MAXIM: polynomial 0x31, start 0, reflected."""
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1 ^ 0x8C) if crc & 1 else crc >> 1
    return crc
