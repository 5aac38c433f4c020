"""A loopback TCP forwarder between the services and the embedded broker, which can be cut."""

import asyncio
import contextlib
import threading

from basepoint_cli.local.processes import LOOPBACK, free_port


class Wire:
    def __init__(self):
        self.port, self._writers = free_port(), set()
        self._loop = asyncio.new_event_loop()
        threading.Thread(target=self._loop.run_forever, daemon=True).start()

    def connect(self, target_port):
        async def accept(reader, writer):
            with contextlib.suppress(OSError), contextlib.closing(writer):
                far_reader, far_writer = await asyncio.open_connection(LOOPBACK, target_port)
                await asyncio.gather(self._pipe(reader, far_writer), self._pipe(far_reader, writer))

        self._server = self._wait(asyncio.start_server(accept, LOOPBACK, self.port))

    def cut(self):
        async def close():
            self._server.close()
            for writer in list(self._writers):
                writer.transport.abort()

        self._wait(close())

    async def _pipe(self, reader, writer):
        self._writers.add(writer)
        with contextlib.suppress(OSError), contextlib.closing(writer):
            while data := await reader.read(1 << 16):
                writer.write(data)
                await writer.drain()
        self._writers.discard(writer)

    def _wait(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(30)
