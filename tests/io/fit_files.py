"""Builds FIT files, message by message."""

import struct

from fitdecode.utils import compute_crc

EPOCH = 10**9
SPORTS = {"generic": 0, "running": 1, "cycling": 2, "transition": 3, "swimming": 5, "walking": 11}
_BASE_TYPES = {"B": 0x02, "h": 0x83, "H": 0x84, "i": 0x85, "I": 0x86, "f": 0x88}
# A record's fields: number, type, scale and offset.
_RECORD = {
    "position_lat": (0, "i", 1, 0),
    "altitude": (2, "H", 5, 500),
    "heart_rate": (3, "B", 1, 0),
    "cadence": (4, "B", 1, 0),
    "distance": (5, "I", 100, 0),
    "speed": (6, "H", 1000, 0),
    "power": (7, "H", 1, 0),
    "grade": (9, "h", 100, 0),
    "stance_time": (41, "H", 10, 0),
    "enhanced_speed": (73, "I", 1000, 0),
}


def _message(number, fields, developer=()):
    """A definition and its data, from (field number, struct code, value) and (number, float)."""
    head = struct.pack("<BBBHB", 0x60 if developer else 0x40, 0, 0, number, len(fields))
    for field, code, _ in fields:
        head += bytes([field, struct.calcsize(code), _BASE_TYPES.get(code, 0x07)])
    if developer:
        head += bytes([len(developer)]) + b"".join(bytes([n, 4, 0]) for n, _ in developer)
    values = [struct.pack(f"<{code}", value) for _, code, value in fields]
    return head + b"\0" + b"".join([*values, *(struct.pack("<f", v) for _, v in developer)])


def record(second, developer=(), **values):
    fields = [(253, "I", EPOCH + second)]
    for name, value in values.items():
        number, code, scale, offset = _RECORD[name]
        fields.append((number, code, round((value + offset) * scale)))
    return _message(20, fields, list(enumerate(developer)))


def developer_fields(*names_and_units):
    """Declares the fields whose values `record` takes as `developer`."""
    messages = _message(207, [(3, "B", 0)])
    for number, (name, units) in enumerate(names_and_units):
        texts = [(3, "32s", name.encode()), (8, "16s", units.encode())] if name else []
        messages += _message(206, [(0, "B", 0), (1, "B", number), (2, "B", 0x88), *texts])
    return messages


def session(name, start, end):
    return _message(18, [(253, "I", EPOCH + end), (2, "I", EPOCH + start), (5, "B", SPORTS[name])])


def sport(name):
    return _message(12, [(0, "B", SPORTS[name])])


def fit_file(*messages):
    body = b"".join(messages)
    data = struct.pack("<BBHI4s", 12, 32, 2100, len(body), b".FIT") + body
    return data + struct.pack("<H", compute_crc(data))
