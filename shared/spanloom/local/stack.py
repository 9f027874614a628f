"""Starts the local stack's parts in order, and stops them in reverse."""

import asyncio
import gc
import logging
import os
import signal
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from spanloom.local.autosave import Autosave
from spanloom.local.containers import Admission
from spanloom.local.data_dir import Credentials, DataDir, RunningStack, write_private
from spanloom.local.deployment import deploy
from spanloom.local.environment import confine_to_emulator
from spanloom.local.errors import LocalStackError
from spanloom.local.front_door import LIVE_PATH, FrontDoor, LoopbackGuard
from spanloom.local.handler_host import HandlerHost
from spanloom.local.ports import Port
from spanloom.local.template import bundled_source

if TYPE_CHECKING:
    from spanloom.local.emulator import Emulator

DEFAULT_WORKSPACE = "default"
# ministack's settings have names that a user's shell may well hold for other reasons.
EMULATOR_SETTINGS = ("MINISTACK_", "LOCALSTACK_", "LAMBDA_", "SFN_", "DYNAMODB_", "USE_SSL")


@dataclass(frozen=True)
class Options:
    """What `spanloom dev` was asked for."""

    port: int
    folder: DataDir
    require_auth: bool
    source: Path | None
    containers: Admission = field(default_factory=Admission)


def run(options: Options, on_ready: Callable[[Credentials], None]) -> None:
    """Run the stack until SIGINT, SIGTERM or SIGHUP."""
    # Until the event loop takes the signals over, all three unwind as Ctrl-C does.
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt), options.folder.claimed():
        logging.basicConfig(
            filename=options.folder.logs / "stack.log",
            level=logging.WARNING,
            format="%(asctime)s %(levelname)s %(name)s %(message)s",
        )
        logging.captureWarnings(True)
        logging.getLogger("asyncio").addFilter(_is_not_cancellation)
        stack = _Stack(options)
        with closing(stack.host):
            asyncio.run(stack.serve(on_ready))


def _is_not_cancellation(record: logging.LogRecord) -> bool:
    """asyncio logs a traceback for each idle connection that a stop cuts."""
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


class _Stack:
    def __init__(self, options: Options) -> None:
        self._folder = options.folder
        self._require_auth = options.require_auth
        self._source = options.source or bundled_source()
        self._public = Port(options.port)
        self._aws = Port(0)
        self._containers = options.containers
        if self._containers.bridge:
            self._aws.also_at(self._containers.bridge)
        self._url = f"http://localhost:{self._public.number}"
        self._ws_url = f"ws://localhost:{self._public.number}{LIVE_PATH}"
        self._aws_url = f"http://127.0.0.1:{self._aws.number}"
        confine_to_emulator(self._aws_url)
        self.host = HandlerHost(self._source / "functions", self._folder.logs / "functions.log")

    async def serve(self, on_ready: Callable[[Credentials], None]) -> None:
        stop, aws_stop = asyncio.Event(), asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
        had_data = self._folder.snapshot.exists()
        emulator = self._embed_emulator()
        autosave = Autosave(emulator.snapshot, self._folder.snapshot)
        aws_app = LoopbackGuard(
            autosave.watching(emulator.aws_app), self._public.number, (self._containers.name,)
        )
        aws_server = asyncio.create_task(self._aws.serve(aws_app, until=aws_stop))

        apis = await asyncio.to_thread(deploy, self._source)
        management_url = self._aws_url + apis.socket.emulator_path
        emulator.start({"WS_URL": self._ws_url, "WS_MANAGEMENT_URL": management_url})
        keys = await asyncio.to_thread(self._default_key, had_data=had_data)
        autosave.save()
        # Start-up leaves many long-lived objects, which each full collection would walk again.
        gc.freeze()

        door = FrontDoor(
            call_rest_api=partial(emulator.call_rest_api, apis.rest.id, apis.rest.stage),
            aws_app=emulator.aws_app,
            socket_path=apis.socket.emulator_path,
            lent_key=None if self._require_auth else keys.secret_key,
        )
        workers = [asyncio.create_task(stream.run()) for stream in emulator.streams]
        workers.append(asyncio.create_task(autosave.run()))
        public = asyncio.create_task(
            self._public.serve(LoopbackGuard(door, self._public.number), until=stop)
        )
        try:
            env_vars = self._containers.env_vars(self.host.environment, self._aws_url)
            write_private(self._folder.sam_env_vars, env_vars)
            self._folder.publish(keys, self._running())
            await asyncio.to_thread(on_ready, keys)  # It may call the emulator on this loop.
            stopped = asyncio.create_task(stop.wait())
            done, _ = await asyncio.wait(
                [stopped, public, aws_server, *workers], return_when=asyncio.FIRST_COMPLETED
            )
            for task in done:
                task.result()
            await asyncio.wait([public], timeout=2)
        finally:
            for worker in workers:
                worker.cancel()
            self.host.close()
            autosave.save()
            aws_stop.set()
            await asyncio.wait([aws_server], timeout=2)

    def _embed_emulator(self) -> "Emulator":
        for name in [name for name in os.environ if name.startswith(EMULATOR_SETTINGS)]:
            del os.environ[name]
        os.environ.update(
            AUTH="false",
            SERVICES="",
            PERSIST_STATE="0",
            MINISTACK_HOST="localhost",
            GATEWAY_PORT=str(self._aws.number),
            S3_PERSIST="1",
            S3_DATA_DIR=str(self._folder.objects),
        )
        from spanloom.local.emulator import Emulator  # reads those settings

        snapshot = self._folder.snapshot
        try:
            saved = snapshot.read_text() if snapshot.exists() else None
            return Emulator(self.host, saved, self._folder.cipher())
        except (OSError, ValueError) as error:
            raise LocalStackError(
                f"Cannot load {snapshot}: {error}. Move it away to start with no data."
            ) from error

    def _default_key(self, *, had_data: bool) -> Credentials:
        os.environ.update(self.host.environment)
        if had_data and (earlier := self._folder.credentials()):
            return replace(earlier, url=self._url, ws_url=self._ws_url)
        from spanloom.services.access import create_key  # only a first start needs it

        key = create_key(DEFAULT_WORKSPACE, "admin")
        return Credentials(
            self._url, self._ws_url, key.workspace_id, key.public_key, key.secret_key
        )

    def _running(self) -> RunningStack:
        return RunningStack(
            url=self._url,
            ws_url=self._ws_url,
            aws_url=self._aws_url,
            environment=self.host.environment,
            emulator_pid=os.getpid(),
            handlers_pid=self.host.pid,
        )
