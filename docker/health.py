"""The image's health check. It asks the control API, as a probe of the session port would be on the tape."""

import http.client  # unlike urllib, it takes no proxy from the environment
import json
import sys
from pathlib import Path

try:
    port = json.loads(Path("/tmp/whisperer-sim.json").read_text())["control_port"]
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=3)
    connection.request("GET", "/v1/health")
    status = connection.getresponse().status
except (OSError, http.client.HTTPException) as error:
    sys.exit(f"The gateway does not answer: {error}")
sys.exit(0 if status == 200 else f"The gateway answers {status}.")
