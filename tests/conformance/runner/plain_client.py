"""A small Whisperer client that shares no code with the product. Each argument switches on a quirk."""

import os
import select
import signal
import socket
import subprocess
import sys
import time
from datetime import UTC, datetime
from pathlib import Path

HOSTILE = b"\x1b[2J\x1b]0;owned\x07[/bold][red]<script>alert(1)</script>]]>&amp;"
HOSTILE += b"\x00\xff\xef\xbf\xbe\xe2\x80\xae{{7*7}}"
SLEEPER = (
    "import signal, time; signal.signal(signal.SIGTERM, signal.SIG_IGN); print(flush=True); time.sleep(90)"
)


def setting(name):
    return os.environ[f"WHISPERER_{name}"]


class Client:
    def __init__(self, quirks):
        self.quirks = quirks
        self.next_in, self.next_out = (300, 500) if "midweek" in quirks else (1, 1)
        self.leaving = False
        self.inputs = [0]

    def send(self, kind, *fields):
        now = datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]
        header = [f"35={kind}", f"49={setting('USERNAME')}", f"56={setting('TARGET')}", f"34={self.next_out}"]
        body = "\x01".join([*header, f"52={now}", *fields, ""]).encode("utf-8", "surrogateescape")
        data = b"8=FIXT.1.1\x019=%d\x01%s" % (len(body), body)
        if "logs" in self.quirks:
            os.write(1, data + b"\n")
        self.next_out += 1
        end = b"" if "unended" in self.quirks else b"\x01"
        self.socket.sendall(data + b"10=%03d" % (sum(data) % 256) + end)

    def receive(self, message):
        kind, number = message["35"], int(message["34"])
        if number == self.next_in or "skips-gaps" in self.quirks:
            self.next_in = int(message["36"]) if kind == "4" else number + 1
        elif kind != "A":
            return
        if kind == "1" and message["112"].startswith("Session"):
            if "no-test-request" not in self.quirks:
                self.send("1", "112=mine")
            self.send("0", f"112={message['112']}")
        elif kind == "1" and "crashes" in self.quirks:
            sys.exit("Fatal: the flux capacitor broke")
        elif kind == "1" and "hostile" in self.quirks:
            self.send("0", "112=" + HOSTILE.decode("utf-8", "surrogateescape"))
        elif kind == "1":
            self.send("0", f"112={'wrong' if 'wrong-echo' in self.quirks else message['112']}")
        elif kind == "5":
            if not self.leaving:
                self.send("5")
            raise ConnectionError

    def converse(self):
        interval, buffer = int(setting("HEARTBEAT")), b""
        password = "wrong" if "wrong-password" in self.quirks else setting("PASSWORD")
        credentials = f"553={setting('USERNAME')}", f"554={password}"
        self.send("A", "98=0", f"108={interval}", f"789={self.next_in}", *credentials, "1137=9")
        if "unended" in self.quirks:
            return
        beat = time.monotonic() + interval
        while True:
            ready = select.select([self.socket, *self.inputs], [], [], max(0, beat - time.monotonic()))[0]
            if self.socket in ready:
                if not (data := self.socket.recv(65536)):
                    return
                buffer += data
                while 0 < (end := buffer.find(b"\x0110=")) <= len(buffer) - 8:
                    text, buffer = buffer[:end].decode(errors="replace"), buffer[end + 8 :]
                    self.receive(dict(field.split("=", 1) for field in text.split("\x01")))
            if 0 in ready:
                cue = os.read(0, 100)
                self.inputs = [0] if cue else []
                if cue == b"logout\n":
                    self.leaving = True
                    self.send("5")
                if cue == b"state\n":
                    os.write(1, b"WHISPERER_STATE_DIR=x\n> WHISPERER_STATE ")
                    os.write(2, b"a log line in the middle\n")
                    os.write(1, b'{"position": {}}\r\n')
            if time.monotonic() >= beat:
                beat = max(beat + interval, time.monotonic())
                if not self.leaving:
                    self.send("0")

    def connect(self):
        plain = socket.create_connection((setting("HOST"), int(setting("PORT"))))
        if "tls" not in self.quirks:
            return plain
        import ssl

        context = ssl.create_default_context(cafile="authority.pem")
        context.maximum_version = ssl.TLSVersion.TLSv1_2  # 1.3's tickets would wake `select` with no data
        return context.wrap_socket(plain, server_hostname="localhost")

    def run(self):
        while not self.leaving:
            try:
                with self.connect() as self.socket:
                    self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self.converse()
            except OSError:
                pass
            time.sleep(0.05)


def start_family():
    """A child, one in a session of its own, and a daemon with no parent, all deaf to SIGTERM."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    pids = [os.getpid()]
    for detached in (False, True):
        child = subprocess.Popen(
            [sys.executable, "-c", SLEEPER], stdout=subprocess.PIPE, start_new_session=detached
        )
        child.stdout.readline()
        pids.append(child.pid)
    daemon = "import os, time\nif pid := os.fork(): print(pid)\nelse: os.close(1); time.sleep(90)"
    return [*pids, int(subprocess.check_output([sys.executable, "-c", daemon], start_new_session=True))]


def main(quirks):
    pids = start_family() if "family" in quirks else [os.getpid()]
    with Path("started").open("a") as file:
        file.write(f"{setting('STATE_DIR')} {' '.join(map(str, pids))}\n")
    if "hostile" in quirks:
        os.write(1, HOSTILE + b"\r\n")
    if "dies" in quirks or ("orders-only" in quirks and not setting("TARGET").endswith(".Orders")):
        sys.exit("Fatal: no licence")
    if setting("HEARTBEAT") == "0":
        sys.exit("HeartBtInt must be positive")
    if "sleeps" in quirks:
        print("Warming up", flush=True)
        time.sleep(90)
    while "gated" in quirks and not Path("gate").exists():
        time.sleep(0.01)
    Client(quirks).run()
    sys.exit("Session ended" if "sulks" in quirks else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
