"""A real Ray cluster on loopback, with the settings that keep it on this machine."""

import os
import secrets
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

from runner.backends.connection import private_environment
from tests.commands import kill_tree, wait_for

RAY = [sys.executable, "-m", "ray.scripts.scripts"]
STORE_BYTES = 80_000_000
# What `ray start --address` does. That command takes our loopback setting to mean one node only.
WORKER_NODE = f"""
import signal, sys
from ray._private.node import Node
from ray._private.parameter import RayParams

settings = RayParams(
    gcs_address=sys.argv[1], node_ip_address="127.0.0.1", num_cpus=int(sys.argv[3]), num_gpus=0,
    object_store_memory={STORE_BYTES}, node_manager_port=0, dashboard_agent_listen_port=None,
    include_log_monitor=False, temp_dir=sys.argv[2],
)
node = Node(settings, head=False)
print("Ray runtime started")
signal.pause()
"""


# Below the range that the system hands out, where Ray itself takes ports, some of them fixed.
_ports = iter(range(20_000 + os.getpid() % 100 * 100, 32_000))


def closed_port():
    for port in _ports:
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port


class Cluster:
    def __init__(self, home):
        self.home, self.nodes = home, []
        self.env = private_environment(home) | {"RAY_AUTH_MODE": "token"}
        (home / ".ray").mkdir()
        (home / ".ray" / "auth_token").write_text(secrets.token_hex(32))
        self.port, self.dashboard_port = closed_port(), closed_port()
        self.address = f"127.0.0.1:{self.port}"

    def add_head(self):
        flags = (
            f"--head --block --num-cpus=0 --num-gpus=0 --object-store-memory={STORE_BYTES} "
            f"--port={self.port} --dashboard-port={self.dashboard_port} --temp-dir={self.home} "
            f"--ray-client-server-port={closed_port()} "
            f"--dashboard-agent-listen-port={closed_port()} "
            "--min-worker-port=0 --max-worker-port=0"
        )
        return self._start([*RAY, "start", *flags.split()])

    def add_worker(self, cores=1, **env):
        assert self.nodes[0].poll() is None, (self.home / "node0.log").read_text()
        # A folder of its own, as on another machine. In a shared one, nodes delete job files.
        folder = self.home / str(len(self.nodes))
        return self._start(
            [sys.executable, "-c", WORKER_NODE, self.address, folder, str(cores)], **env
        )

    def _start(self, command, **env):
        log = self.home / f"node{len(self.nodes)}.log"
        with log.open("w") as file:
            node = subprocess.Popen(
                command,
                env=os.environ | self.env | {"PYTHONUNBUFFERED": "1"} | env,
                cwd=self.home,
                stdout=file,
                stderr=file,
                start_new_session=True,
            )
        self.nodes.append(node)
        wait_for(lambda: "Ray runtime started" in log.read_text() or node.poll() is not None)
        assert node.poll() is None, log.read_text()
        return node

    def kill(self, node):
        if node.poll() is None:
            kill_tree(node.pid)
            node.wait()


@contextmanager
def running_cluster():
    with tempfile.TemporaryDirectory(prefix="ray", dir="/tmp", ignore_cleanup_errors=True) as home:
        cluster = Cluster(Path(home))
        try:
            cluster.add_head()
            yield cluster
        finally:
            for node in reversed(cluster.nodes):
                cluster.kill(node)
