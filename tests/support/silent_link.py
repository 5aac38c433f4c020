"""A TCP forwarder on loopback that can go silent: nothing passes, and nothing is closed."""

import asyncio
import contextlib
import threading

from basepoint_cli.local.processes import LOOPBACK


class SilentLink:
    """`with SilentLink(port) as link` forwards `link.port` to a port, or to a Unix socket's path.

    The kernel still acknowledges what either end sends, as it does behind any proxy, so
    keepalives do not notice the silence.
    """

    def __init__(self, target):
        self._target, self._writers, self._tasks = target, set(), set()
        self._era, self._silent, self._bytes_left = 0, False, None
        self._loop = asyncio.new_event_loop()

    def __enter__(self):
        threading.Thread(target=self._loop.run_forever, daemon=True).start()
        self._server = self._wait(asyncio.start_server(self._accept, LOOPBACK, 0))
        self.port = self._server.sockets[0].getsockname()[1]
        return self

    def __exit__(self, *_):
        async def close():
            self._server.close()
            for writer in self._writers:
                writer.transport.abort()
            for task in self._tasks:
                task.cancel()
            await asyncio.gather(*self._tasks, return_exceptions=True)

        self._wait(close())
        self._loop.call_soon_threadsafe(self._loop.stop)

    @property
    def silent(self):
        return self._silent

    def silence(self, after_bytes=None):
        """Stop forwarding for old and new connections: now, or once that many more bytes pass."""
        self._bytes_left = after_bytes
        self._silent = after_bytes is None

    def fail_over(self):
        """The connections made so far stay silent for ever, and new ones work."""
        self._era += 1
        self._silent, self._bytes_left = False, None

    async def _accept(self, reader, writer):
        era = self._era
        self._tasks.add(asyncio.current_task())
        self._writers.add(writer)
        with contextlib.suppress(OSError, asyncio.CancelledError), contextlib.closing(writer):
            far_reader, far_writer = await (
                asyncio.open_connection(LOOPBACK, self._target)
                if isinstance(self._target, int)
                else asyncio.open_unix_connection(self._target)
            )
            self._writers.add(far_writer)
            await asyncio.gather(
                self._pipe(reader, far_writer, era), self._pipe(far_reader, writer, era)
            )

    async def _pipe(self, reader, writer, era):
        with contextlib.closing(writer):
            while True:
                try:
                    data = await reader.read(1 << 16)
                except OSError:
                    data = b""
                if self._bytes_left is not None:
                    self._bytes_left -= len(data)
                    self._silent = self._bytes_left < 0
                if self._silent or era != self._era:
                    await asyncio.Future()
                if not data:
                    return
                writer.write(data)
                with contextlib.suppress(OSError):
                    await writer.drain()

    def _wait(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(30)
