"""A signalman for one Blockwire desk. docs/outside.md is its manual.

    blockwire run three-stations --desk B='python3 examples/signalman.py'
    python3 examples/signalman.py wss://lab3:7003 B keys/B.desk.pem

It does as the office advises. Change `decide` to make it your own.
"""

import json
import os
import ssl
import sys
import threading
import time
from pathlib import Path
from typing import Any

from websockets.exceptions import ConnectionClosed, InvalidMessage
from websockets.sync.client import connect
from websockets.sync.connection import Connection

Json = dict[str, Any]

# Guided, so that a command given on a view that has just gone stale is refused, and breaks no rule.
TAKE: Json = {"do": "take", "operator": {"name": "signalman.py", "guided": True}}


def decide(view: Json) -> Json | None:
    """The command to give on seeing this view, if any."""
    return next((each["command"] for each in view["advice"] if each["command"]), None)


def work(link: Connection, call: str) -> None:
    """Takes the desk, and gives one command at a time until the link is lost."""
    link.send(json.dumps({"type": "hello", "protocol": 1, "role": "desk", "to": call}))
    has_desk, is_waiting = False, False
    view: Json | None = None  # The latest that he has not acted on.
    for text in link:
        match json.loads(text):
            case {"type": "refused", "reason": reason}:
                sys.exit(f"{call} refused the link: {reason}")
            case {"type": "view", "view": latest}:
                view = latest
            case {"type": "outcome", "refusal": {"text": reason}}:
                print(f"{call}: {reason}", file=sys.stderr)
                if not has_desk:
                    return
                is_waiting = False
            case {"type": "outcome"}:
                # A view that came meanwhile is out of date, unless the command was `take`.
                view = None if has_desk else view
                has_desk, is_waiting = True, False
        if view and not is_waiting and (command := decide(view) if has_desk else TAKE):
            link.send(json.dumps({"type": "command", "ticket": 0, "command": command}))
            view, is_waiting = None if has_desk else view, True


def dial(call: str) -> Connection:
    """Calls the office: where `run` says that it is now, or in a lab with the desk's key."""
    if len(sys.argv) == 1:
        url = Path(os.environ["BLOCKWIRE_OUT"], f"{call}.address").read_text().strip()
        return connect(url, proxy=None)
    url, _, key = sys.argv[1:]
    tls = ssl.create_default_context(cafile=key)
    tls.load_cert_chain(key)
    name = f"{call.lower().replace('-', '_')}.office.blockwire.internal"
    return connect(url, ssl=tls, server_hostname=name, proxy=None)


def end_with_run() -> None:
    """Standard input closes when `run` is gone."""
    while os.read(0, 1024):
        pass
    os._exit(0)


def main() -> None:
    if len(sys.argv) == 4 and Path(sys.argv[3]).is_file():
        call = sys.argv[2]
    elif len(sys.argv) == 1 and "BLOCKWIRE_CALL" in os.environ:
        call = os.environ["BLOCKWIRE_CALL"]
        threading.Thread(target=end_with_run, daemon=True).start()
    else:
        sys.exit("usage: signalman.py URL CALL KEY-FILE, or give it to `blockwire run --desk`")
    while True:
        try:
            with dial(call) as link:
                work(link, call)
        except ssl.SSLCertVerificationError as error:
            sys.exit(f"that is not {call} of this key's lab: {error.verify_message}")
        except (OSError, ConnectionClosed, InvalidMessage):
            pass  # The office is down, or between two lives.
        time.sleep(0.1)


if __name__ == "__main__":
    main()
