"""Polls a Modbus line once a second. It sends only the two functions that read registers."""

import contextlib
import logging
import math
import socket
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import serial
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.exceptions import ConnectionException, ModbusIOException

from wakemeter.config.modbus import ModbusSource
from wakemeter.daemon.sources.reader import CONNECT_TIMEOUT_S, LONGEST_RETRY_S, Reader, Sink
from wakemeter.drivers.modbus import ModbusDecoder, Request, requests_for

log = logging.getLogger(__name__)
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # it logs every timeout

# RTU replies do not say which register they hold, so a late one must pass before we ask again.
_FIRST_REST_S = 1.0
_GATEWAY_CODES = (10, 11)  # a gateway's way of saying that the unit is silent
_EXCEPTIONS = {1: "illegal function", 2: "illegal address", 3: "illegal value", 6: "busy"}

Client = ModbusSerialClient | ModbusTcpClient
Reply = tuple[Request, list[int] | None]


@dataclass
class _Unit:
    number: int
    requests: list[Request] = field(default_factory=list)
    problem: str | None = None
    rest_s: float = 0.0  # 0 while it answers
    due_s: float = 0.0


class ModbusReader(Reader[Reply]):
    queue_limit = 4000
    remedy = (
        "Check the power and wiring, port, unit, table and address (counted from 0), "
        "and on a serial line baudrate and parity."
    )

    def __init__(self, source: ModbusSource) -> None:
        super().__init__(source.name, networked=False)  # silence shows as timeouts
        self._source, self._decoder = source, ModbusDecoder(source)
        self._units: dict[int, _Unit] = {}
        for request in requests_for(source.read):
            self._units.setdefault(request.unit, _Unit(request.unit)).requests.append(request)

    @property
    def problem(self) -> str | None:
        problems = [unit.problem for unit in self._units.values() if unit.problem]
        return self._failure or "; ".join(problems) or None

    @contextlib.contextmanager
    def _open(self) -> Iterator[Callable[[], Reply | None]]:
        with contextlib.closing(_connect(self._source)) as client:
            yield self._rounds(client).__next__

    def _rounds(self, client: Client) -> Iterator[Reply | None]:
        """Units that answer go first. One silent unit a round may cost a timeout, after them."""
        units = self._units.values()
        while True:
            start_s = time.monotonic()
            answering = [unit for unit in units if not unit.rest_s]
            due = [unit for unit in units if unit.rest_s and unit.due_s <= start_s]
            due.sort(key=lambda unit: unit.due_s)
            asked = answering + (due[:1] if answering else due)
            for unit in asked:
                yield from self._poll(client, unit)
            if asked and all(unit.rest_s for unit in units):
                raise TimeoutError("no unit answers")
            self._stopping.wait(max(math.floor(start_s) + 1 - time.monotonic(), 0))
            yield None

    def _poll(self, client: Client, unit: _Unit) -> Iterator[Reply]:
        problem = None
        for request in unit.requests:
            try:
                words, refusal = _ask(client, request)
            except TimeoutError:
                problem = f"unit {unit.number} does not answer"
                unit.rest_s = min(2 * unit.rest_s or _FIRST_REST_S, LONGEST_RETRY_S)
                unit.due_s = time.monotonic() + unit.rest_s
                break
            if refusal:
                problem = f"unit {unit.number}, {request.table} {request.address}: {refusal}"
            yield request, words
        else:
            unit.rest_s = 0.0
        if problem and problem != unit.problem:
            log.warning("%s: %s", self.name, problem)
        unit.problem = problem

    def _feed(self, pipeline: Sink, arrivals: list[tuple[float, Reply]]) -> None:
        for time_s, reply in arrivals:
            pipeline.feed_readings(self._decoder.decode(time_s, *reply))


def _connect(source: ModbusSource) -> Client:
    """We open the line ourselves, as pymodbus does not say why it could not."""
    if address := source.tcp_address:
        tcp = ModbusTcpClient(address[0], port=address[1], timeout=source.timeout_s, retries=0)
        tcp.socket = socket.create_connection(address, CONNECT_TIMEOUT_S)
        return tcp
    port, baudrate, timeout_s = source.port, source.baudrate, source.timeout_s
    parity, stop_bits = source.parity[0].upper(), source.stop_bits
    rtu = ModbusSerialClient(
        port, baudrate=baudrate, parity=parity, stopbits=stop_bits, timeout=timeout_s, retries=0
    )
    rtu.socket = serial.Serial(
        port, baudrate, parity=parity, stopbits=stop_bits, timeout=timeout_s, exclusive=True
    )
    return rtu


def _ask(client: Client, request: Request) -> tuple[list[int] | None, str | None]:
    """The registers, or why the unit refused them."""
    holding = request.table == "holding"
    read = client.read_holding_registers if holding else client.read_input_registers
    try:
        reply = read(request.address, count=request.words, device_id=request.unit)
    except ModbusIOException as error:
        raise TimeoutError from error
    except ConnectionException as error:
        raise ConnectionError("the connection is lost") from error
    if reply.isError():
        if (code := reply.exception_code) in _GATEWAY_CODES:
            raise TimeoutError
        return None, _EXCEPTIONS.get(code, f"exception {code}")
    if len(reply.registers) != request.words or reply.function_code != (3 if holding else 4):
        return None, "the reply does not fit the request"
    return list(reply.registers), None
