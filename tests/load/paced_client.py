"""A client with a known cost for each message, in plain FIX: python paced_client.py RATE [crash].

It subscribes by itself. It sleeps to a schedule, so its rate holds on a busy machine too.
"""

import os
import re
import socket
import sys
import time

MESSAGE = re.compile(rb"8=FIXT.*?\x0110=\d{3}\x01", re.DOTALL)
CATCH_UP = 0.05  # seconds of oversleeping that it makes up for


def main(rate, crashes):
    setting = {name.removeprefix("WHISPERER_"): value for name, value in os.environ.items()}
    link, numbers = socket.create_connection((setting["HOST"], int(setting["PORT"]))), iter(range(1, 10**9))
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(kind, fields=""):
        now = time.strftime("%Y%m%d-%H:%M:%S.000", time.gmtime())
        body = (
            f"35={kind}|34={next(numbers)}|49={setting['USERNAME']}|56={setting['TARGET']}|52={now}|{fields}"
        )
        data = f"8=FIXT.1.1|9={len(body)}|{body}".replace("|", "\x01").encode()
        link.sendall(data + b"10=%03d\x01" % (sum(data) % 256))

    send("A", f"98=0|108=300|553={setting['USERNAME']}|554={setting['PASSWORD']}|1137=9|789=1|")
    unread, due, updates = b"", 0.0, 0
    while data := link.recv(1 << 16):
        unread, end, due = unread + data, 0, max(due, time.monotonic() - CATCH_UP)
        for match in MESSAGE.finditer(unread):
            message, end, due = match[0], match.end(), due + 1 / rate
            if (ahead := due - time.monotonic()) > 0.002:
                time.sleep(ahead)
            if b"\x0135=X\x01" in message:
                updates += 1
                if crashes and updates > 200:
                    raise MemoryError("<b>too many</b> \x1b[31mupdates")
            elif b"\x0135=1\x01" in message:
                test_id = re.search(rb"\x01112=(.*?)\x01", message)[1].decode()
                send("0", f"112={test_id}|")
                if test_id.startswith("Session"):
                    send("1", "112=ready|")
            elif b"\x01112=ready\x01" in message:
                send("BE", "924=1|")
            elif b"\x01926=1\x01" in message:
                send("V", "262=book|263=1|264=0|55=EUR/USD|")
        unread = unread[end:]


if __name__ == "__main__":
    main(float(sys.argv[1]), crashes="crash" in sys.argv)
