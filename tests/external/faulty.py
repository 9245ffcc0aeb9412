"""The Python example with changes to its description, and with code that runs on any `swap` gate.

Its arguments are a folder for process ids, those changes as JSON, and the code.
"""

import json
import os
import runpy
import subprocess
import sys
import time
from pathlib import Path

folder, changes, action = Path(sys.argv[1]), json.loads(sys.argv[2]), sys.argv[3]
example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "gates.py"))


def note(pid):
    (folder / f"{pid}.pid").touch()


def say(text):
    sys.stdout.write(f"{text}\n")
    sys.stdout.flush()


def start_a_sleeper():
    sleeper = [sys.executable, "-S", "-c", "import time; time.sleep(600)"]
    note(subprocess.Popen(sleeper, start_new_session=True).pid)


def hang():
    start_a_sleeper()
    time.sleep(600)


note(os.getpid())
for request in map(json.loads, sys.stdin):
    method = request.pop("method")
    result = example[method](**request) if method in example else None
    if method == "describe":
        result = {key: value for key, value in (result | changes).items() if value is not None}
    reply = json.dumps({"result": result})
    if any(gate["kind"] == "swap" for gate in request.get("gates", ())):
        exec(action)
    say(reply)
