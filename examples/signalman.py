"""A signalman for one Blockwire desk. docs/outside.md and docs/desk-protocol.md explain it.

    blockwire run three-stations --desk B='python3 examples/signalman.py'
    python3 examples/signalman.py wss://lab3:7003 B B.desk.pem

He works plain manual block by his own judgment, and does as the office advises in all else.
He is not guided: if you change him and he breaks a rule, it is done, and the verdict says so.
"""

import asyncio
import json
import os
import ssl
import sys
from pathlib import Path
from typing import Any

from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import WebSocketException

Json = dict[str, Any]


def is_free(track: Json) -> bool:
    """Whether the record shows no train in the block, and none let in or asked for from here."""
    we_asked = track["asked"] and track["asked"][1] is not False
    return not (track["in_block"] or track["admitted"] or track["promised"] or we_asked)


def decide(view: Json) -> Json | None:
    """The next command, if anything is to be done."""
    for train, report in view["reports"]:
        return {"do": "report", "train": train, "report": report}
    for track in view["tracks"]:
        is_plain = track["occupied"] is None and track["traffic_outward"] is None
        if is_plain and track["asked_of_us"] and is_free(track):
            train, _manner = track["asked_of_us"]
            return {"do": "answer", "train": train["id"], "clear": True}
    return next((each["command"] for each in view["advice"] if each["command"]), None)


async def work(link: ClientConnection, call: str) -> None:
    """Takes the desk, and gives one command at a time until the link is lost."""
    await link.send(json.dumps({"type": "hello", "protocol": 1, "role": "desk", "to": call}))
    take: Json = {"do": "take", "operator": {"name": "signalman.py", "guided": False}}
    has_desk, is_waiting, view = False, False, None
    async for text in link:
        packet = json.loads(text)
        if packet["type"] == "refused":
            sys.exit(f"{call} refused: {packet['reason']}")
        elif packet["type"] == "view":
            view = packet["view"]
        elif packet["type"] == "outcome" and "refusal" in packet:
            print(f"{call}: {packet['refusal']['text']}", file=sys.stderr)
            if not has_desk:
                return
            is_waiting = False
        elif packet["type"] == "outcome":
            # A view that came meanwhile is from before the command, and a fresh one follows.
            has_desk, is_waiting, view = True, False, view if not has_desk else None
        if view and not is_waiting:
            command = decide(view) if has_desk else take
            if command:
                await link.send(json.dumps({"type": "command", "ticket": 0, "command": command}))
                is_waiting = True
                view = None if has_desk else view


def dial(call: str) -> connect:
    """Under `run` the office has a new port in each life, so its address is read every time."""
    if len(sys.argv) == 1:
        address = Path(os.environ["BLOCKWIRE_OUT"], f"{call}.address")
        return connect(address.read_text().strip(), proxy=None)
    url, _call, key = sys.argv[1:]
    tls = ssl.create_default_context(cafile=key)
    tls.load_cert_chain(key)
    name = f"{call.lower().replace('-', '_')}.office.blockwire.internal"
    return connect(url, ssl=tls, server_hostname=name, proxy=None)


async def main(call: str) -> None:
    last_trouble = ""
    while True:
        try:
            async with dial(call) as link:
                await work(link, call)
        except (OSError, TimeoutError, WebSocketException) as trouble:
            if str(trouble) != last_trouble:
                print(f"no link to {call}: {trouble}", file=sys.stderr)
            last_trouble = str(trouble)
        await asyncio.sleep(0.1)


if __name__ == "__main__":
    if len(sys.argv) == 4:
        asyncio.run(main(sys.argv[2]))
    elif len(sys.argv) == 1 and "BLOCKWIRE_CALL" in os.environ:
        asyncio.run(main(os.environ["BLOCKWIRE_CALL"]))
    else:
        sys.exit(__doc__)
