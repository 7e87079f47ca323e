"""The same messages in every CAN log format: by python-can where it has a writer, else by hand."""

import struct
from datetime import UTC, datetime

import can

START_S = datetime(2026, 3, 12, 13, 4, 5, tzinfo=UTC).timestamp()


def traffic(seconds=10):
    """An engine at 1500 rpm and 36 L/h, with every other kind of frame in between."""
    kinds = [
        {"arbitration_id": 0x0CF00400, "data": bytes.fromhex("FFFFAFE02EFFFFFF")},
        {"arbitration_id": 0x0CF00400, "is_remote_frame": True, "dlc": 8},
        {"arbitration_id": 0x0CF00400, "is_fd": True, "data": bytes(8)},
        {"arbitration_id": 0x0CF00400, "is_fd": True, "data": bytes(range(12))},
        {"is_error_frame": True},
        {"arbitration_id": 0x123, "is_extended_id": False, "data": b"\1\2"},
        {"arbitration_id": 0x18EA0027, "data": b"\xda\xfe\0"},
        {"arbitration_id": 0x18FEF200, "data": bytes.fromhex("D002FFFFFFFFFFFF")},
    ]
    return [
        can.Message(timestamp=START_S + n / 8, channel=0, **kinds[n % 8])
        for n in range(8 * seconds)
    ]


def is_classic(message):
    return not (message.is_fd or message.is_remote_frame or message.is_error_frame)


def _id(message, short=3):
    return f"{message.arbitration_id:0{8 if message.is_extended_id else short}X}"


def _hex(message):
    return message.data.hex(" ").upper()


def screen(messages, times="a"):
    lines, before_s = [], START_S
    for m in messages:
        stamp = {
            "a": f"({m.timestamp:.6f})",
            "A": f"({datetime.fromtimestamp(m.timestamp, UTC):%Y-%m-%d %H:%M:%S.%f})",
            "z": f"({m.timestamp - START_S:010.6f})",
            "d": f"({m.timestamp - before_s:010.6f})",
            "": "",
        }[times]
        before_s = m.timestamp
        body = f"{_id(m):>8}   [{m.dlc}]  {'remote request' if m.is_remote_frame else _hex(m)}"
        if m.is_fd:
            body = f"{_id(m)}  [{m.dlc:02}]  {_hex(m)}"
        if m.is_error_frame:
            body = f"20000004   [8]  {'00 ' * 8}  ERRORFRAME\n\tcontroller-problem{{rx-overflow}}"
        lines.append(f" {stamp}  can0  {body}\n")
    return "".join(lines).encode()


def asc(messages, base="hex", times="absolute", date="Thu Mar 12 01:04:05.000 pm 2026"):
    number = ("{:02X}" if base == "hex" else "{}").format
    lines = [f"date {date}", f"base {base}  timestamps {times}", "internal events logged"]
    lines += ["// version 9.0.0", f"Begin Triggerblock {date}", "0.000000 Start of measurement"]
    lines += ["0.000000 CAN 1 Status:chip status error active", "0.000000 1 Statistic: D 0 R 0"]
    lines += ["0.000000 1 CF00400x TxRq d 8 0 0 0 0 0 0 0 0", "0.000000 SV: 1 0 1 ::Rx::d = 3"]
    before_s = START_S
    for m in messages:
        name = number(m.arbitration_id) + "x" * m.is_extended_id
        data = " ".join(map(number, m.data))
        body = f"1 {name} Rx " + ("r" if m.is_remote_frame else f"d {m.dlc} {data}")
        if m.is_fd:
            body = f"CANFD 1 Rx {name} EEC1 1 0 9 {m.dlc} {data} 0 0 3000 0 0 0 0 0"
        lines.append(f"{m.timestamp - before_s:.6f} {'1 ErrorFrame' if m.is_error_frame else body}")
        before_s = m.timestamp if times == "relative" else START_S
    return "".join(line + "\r\n" for line in lines).encode("cp1252")


def trc(messages, version):
    lines = [f";$FILEVERSION={version}", f";$STARTTIME={25569 + START_S / 86400:.10f}"]
    lines = [";#####"] if version == "1.0" else lines
    lines += [";$COLUMNS=N,O,T,B,I,d,R,L,D"] * (version >= "2.1")
    for n, m in enumerate(messages, start=1):
        if m.is_fd and version < "2":
            continue
        ms, name, data = (m.timestamp - START_S) * 1000, _id(m, 4), _hex(m)
        old = f"{m.dlc} {'RTR' if m.is_remote_frame else data}"
        way, kind = "Rx", "FD" if m.is_fd else "RR" if m.is_remote_frame else "DT"
        if m.is_error_frame:
            way, kind, name, old = "Warng", "ER", "FFFFFFFF", "4 00 00 00 08 BUSHEAVY"
        layouts = {
            "1.0": f"{n}) {ms:.0f} {name} {old}",
            "1.1": f"{n}) {ms:.1f} {way} {name} {old}",
            "1.2": f"{n}) {ms:.3f} 1 {way} {name} {old}",
            "1.3": f"{n}) {ms:.3f} 1 {way} {name} - {old}",
            "2.0": f"{n} {ms:.3f} {kind} {name} Rx {m.dlc} {data}",
        }
        lines.append(layouts.get(version, f"{n} {ms:.3f} {kind} 1 {name} Rx - {m.dlc} {data}"))
    return "".join(f"{line}\r\n" for line in lines).encode()


def canedge(messages):
    """Unfinalised MDF 4.11, with each frame's data in a record of its own."""
    file = bytearray(b"UnFinMF 4.11    CE      ".ljust(64 + 104, b"\0"))

    def block(kind, links, content):
        size = 24 + 8 * len(links) + len(content)
        return struct.pack(f"<4s4xQQ{len(links)}Q", kind, size, len(links), *links) + content

    def add(*parts):
        at = len(file)
        file.extend(block(*parts))
        return at

    def channel(name, following, kind, data_type, bit, bits, parts=0, payloads=0):
        links = [following, parts, add(b"##TX", [], name.encode() + b"\0"), 0, 0, payloads, 0, 0]
        return add(b"##CN", links, struct.pack("<BxBBII", kind, data_type, bit % 8, bit // 8, bits))

    payloads = add(b"##CG", [0] * 6, struct.pack("<Q8xH6xII", 2, 1, 0, 0))
    part = channel("CAN_DataFrame.DataBytes", 0, 1, 10, 112, 64, payloads=payloads)
    for name, bit, bits in [("IDE", 64, 1), ("ID", 67, 29), ("EDL", 96, 1), ("DataLength", 97, 7)]:
        part = channel(f"CAN_DataFrame.{name}", part, 0, 0, bit, bits)
    first = channel("Timestamp", channel("CAN_DataFrame", 0, 0, 10, 64, 112, part), 2, 4, 0, 64)
    group = add(b"##CG", [payloads, first, 0, 0, 0, 0], struct.pack("<Q8xH6xII", 1, 6, 22, 0))
    group = add(b"##CG", [group, 0, 0, 0, 0, 0], struct.pack("<Q8xH6xII", 3, 6, 9, 0))
    data_group = add(b"##DG", [0, group, len(file) + 64, 0], b"\1" + bytes(7))
    start = struct.pack("<Q24x", int(START_S) * 10**9)
    file[64:168] = block(b"##HD", [data_group, 0, 0, 0, 0, 0], start)
    add(b"##DT", [], b"")
    position = 0
    for m in messages:
        if m.is_error_frame or m.is_remote_frame:
            file += b"\3" + bytes(9)
            continue
        name, size = m.arbitration_id << 3 | m.is_extended_id, len(m.data)
        file += struct.pack("<BdIHQ", 1, m.timestamp - START_S, name, size << 1 | m.is_fd, position)
        file += struct.pack("<BI", 2, size) + m.data
        position += 4 + size
    return bytes(file)


def every_format(messages, folder):
    def by(writer, **options):
        with writer(folder / "written", **options) as file:
            for message in messages:
                file.on_message_received(message)
        return (folder / "written").read_bytes()

    return {
        "candump -L": by(can.CanutilsLogWriter, channel="can0").replace(b") 0 ", b") can0 "),
        **{f"candump -t{times}": screen(messages, times) for times in "aAzd"},
        "asc": asc(messages),
        "asc dec": asc(messages, "dec", "relative", "Don Mär 12 13:04:05 2026"),
        **{f"trc {v}": trc(messages, v) for v in ("1.0", "1.1", "1.2", "1.3", "2.0", "2.1", "3.0")},
        "blf": by(can.BLFWriter, max_container_size=500),
        "blf plain": by(can.BLFWriter, max_container_size=500, compression_level=0),
        "mf4": canedge(messages),
    }
