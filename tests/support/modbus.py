"""pymodbus's own server, on loopback or behind a pair of ptys."""

import asyncio
import os
import select
import threading
import tty
from contextlib import contextmanager

from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from tests.support.servers import HOST


@contextmanager
def modbus_server(units, where, silent=()):
    """`units` maps a unit to its registers from address 0; `where` is a TCP port or a pty.

    Gives the list of the function codes that the server was sent.
    """
    functions = []

    def note(sending, pdu):
        if not sending:
            functions.append(pdu.function_code)
        return pdu

    def mute(sending, packet):
        return b"" if sending and packet[6 if isinstance(where, int) else 0] in silent else packet

    async def start():
        devices = [
            SimDevice(unit, [SimData(0, values=words, datatype=DataType.REGISTERS)])
            for unit, words in units.items()
        ]
        traces = {"trace_pdu": note, "trace_packet": mute}
        if isinstance(where, int):
            server = ModbusTcpServer(devices, address=(HOST, where), **traces)
        else:
            server = ModbusSerialServer(devices, port=where, baudrate=9600, **traces)
        await server.serve_forever(background=True)
        return server

    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    server = asyncio.run_coroutine_threadsafe(start(), loop).result(10)
    try:
        yield functions
    finally:
        asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result(10)
        asyncio.run_coroutine_threadsafe(asyncio.sleep(0.01), loop).result(10)
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


@contextmanager
def serial_line(link):
    """Plugs an adapter in at the path `link`, and gives the port at the line's other end."""
    (near, near_port), (far, far_port) = os.openpty(), os.openpty()
    tty.setraw(near_port)
    tty.setraw(far_port)
    unplugged = threading.Event()

    def carry():
        while not unplugged.is_set():
            for end in select.select([near, far], [], [], 0.05)[0]:
                os.write(far if end == near else near, os.read(end, 4096))

    thread = threading.Thread(target=carry, daemon=True)
    thread.start()
    link.symlink_to(os.ttyname(near_port))
    try:
        yield os.ttyname(far_port)
    finally:
        link.unlink()
        unplugged.set()
        thread.join()
        for end in (near, near_port, far, far_port):
            os.close(end)
