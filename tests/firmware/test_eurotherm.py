import asyncio
import socket
import struct
import threading

import pytest
from pymodbus import FramerType
from pymodbus.client import ModbusTcpClient
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from t90_core import records
from t90_fw.drivers.eurotherm import Eurotherm
from t90_fw.drivers.modbus import Modbus, ModbusError
from t90_hil.terminal import BoardError


def finish(generator):
    try:
        while True:
            next(generator)
    except StopIteration as stop:
        return stop.value


class ScriptedUart:
    def __init__(self, reply):
        self.reply, self.sent, self.waiting = bytes.fromhex(reply), b"", b"late"

    def write(self, data):
        self.sent, self.waiting = data, self.reply

    def read(self):
        data, self.waiting = self.waiting[:4], self.waiting[4:]
        return data or None


def test_the_handbooks_exchanges():
    uart = ScriptedUart("02 03 04 00 B2 00 D8 69 4E")
    assert struct.unpack(">HH", finish(Modbus(uart).read(2, 1, 2))) == (178, 216)
    assert uart.sent == bytes.fromhex("02 03 00 01 00 02 95 F8")
    uart = ScriptedUart("02 06 00 02 00 FA A8 7A")
    finish(Modbus(uart).write_word(2, 2, 250))
    assert uart.sent == uart.reply


@pytest.mark.parametrize("reply", ["", "02 03 04 00 B3 00 D8 69 4E", "02 03 04 00 B2", "02 83 02 30 F1"])
def test_silence_damage_and_refusal_are_errors(reply):
    with pytest.raises(ModbusError):
        finish(Modbus(ScriptedUart(reply)).read(2, 1, 2))


class SocketUart:
    """Each write waits for its reply, since the firmware's own waits take no time here."""

    def __init__(self, port):
        self.socket, self.waiting, self.requests = socket.create_connection(("127.0.0.1", port), 10), None, []

    def write(self, data):
        self.requests.append(struct.unpack_from(">BH", data, 1))
        self.socket.sendall(data)
        self.waiting = self.socket.recv(256)

    def read(self):
        data, self.waiting = self.waiting, None
        return data


@pytest.fixture
def server_port():
    """A pymodbus server, speaking RTU frames on a loopback socket at address 7."""

    async def start():
        blocks = [SimData(start, count=1200, values=0, datatype=DataType.REGISTERS) for start in (0, 0x8000)]
        server = ModbusTcpServer(
            SimDevice(7, simdata=blocks), framer=FramerType.RTU, address=("127.0.0.1", 0)
        )
        await server.serve_forever(background=True)
        return server

    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    server = asyncio.run_coroutine_threadsafe(start(), loop).result()
    yield server.transport.sockets[0].getsockname()[1]
    asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result()
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    loop.close()


@pytest.mark.parametrize(("series", "address"), [("3200", 26), ("2400", 485)])
def test_against_pymodbus(server_port, series, address):
    uart = SocketUart(server_port)
    controller = Eurotherm(Modbus(uart), 7, series)
    with uart.socket, ModbusTcpClient("127.0.0.1", port=server_port, framer=FramerType.RTU) as client:
        floats = client.DATATYPE.FLOAT32
        client.write_registers(0x8002, client.convert_to_registers(231.75, floats), device_id=7)
        client.write_registers(0x8008, client.convert_to_registers(42.5, floats), device_id=7)
        for step in range(20):
            assert finish(controller.exchange(230 + step / 4)) == records.NO_TRIP
        assert (controller.temperature_C, controller.power) == (231.75, 0.425)
        held = client.read_holding_registers(0x8000 + 2 * address, count=2, device_id=7).registers
        assert client.convert_from_registers(held, floats) == 234.75
        written = [address for function, address in uart.requests if function != 3]
        assert sorted(set(written)) == [276, 0x8000 + 2 * address]
        assert written.count(276) == 1

        for status, fault in ((1 << 5, records.SENSOR_OPEN), (1 << 4, records.CONTROLLER)):
            client.write_register(75, status, device_id=7)
            assert finish(controller.exchange(230)) == fault
        client.write_register(75, 0, device_id=7)
        client.write_register(276, 0, device_id=7)  # someone at the panel goes back to local
        assert finish(controller.exchange(230)) == records.CONTROLLER


@pytest.mark.t90(controllers=True)
def test_a_furnace_with_controllers_is_ramped_without_wearing_their_eeprom(rig, board):
    board.do("FURN:CONT 3200", "FURN:OFFS 1,-1", "FURN:SETP 120", "OUTP ON")
    board.wait(3600)
    assert [zone.indicated_C for zone in rig.lab.furnace.zones] == pytest.approx([120, 121, 119], abs=0.2)
    assert board.numbers("FURN:TEMP?") == pytest.approx([120, 121, 119], abs=0.2)
    assert [controller.eeprom_writes for controller in rig.controllers] == [1, 1, 1]
    with pytest.raises(BoardError, match="own relays"):
        board.do("OUTP OFF", "FURN:TUNE")
    assert rig.lab.powers == [0, 0, 0]


@pytest.mark.t90(controllers=True)
@pytest.mark.parametrize(
    ("kind", "cause"),
    [("controller_silent", "stale"), ("thermocouple_open", "open"), ("relay_welded", "rise at zero power")],
)
def test_the_boards_trips_guard_such_a_furnace_too(rig, board, faults, kind, cause):
    board.do("FURN:CONT 3200", "FURN:SETP 60", "OUTP ON")
    faults.inject(kind, zone="top", at_s=600)
    board.wait(1000)
    assert f'{cause}",TOP' in board.query("FURN:TRIP?")
    assert rig.lab.powers == [0, 0, 0]


@pytest.mark.t90(controllers=True)
def test_heating_is_refused_where_the_controllers_do_not_answer(board):
    board.do("FURN:CONT:UNIT (1,2,9)", "FURN:CONT 3200")
    with pytest.raises(BoardError, match="no temperature from the bottom zone"):
        board.do("OUTP ON")
