"""Runs Python tools for a host, in a process of its own. processes/protocol.ts describes its messages."""

import collections.abc
import json
import os
import sys
import traceback

from agac_input import Record, Seed
from agac_loader import Loader
from agac_return import BadReturnValue, encode_group, encode_record, encode_validation

CHANNEL = 3


class ToolProcess:
    def __init__(self):
        self.loader = Loader()
        self.programs = {}
        self.functions = {}
        self.seeds = {}
        self.event_loop = None

    def answer(self, request):
        is_load = request["type"] == "load"
        program = request["program"] if is_load else self.programs[request["tool"]]
        try:
            return self.load(program) if is_load else {"result": self.call(request)}
        except BadReturnValue as error:
            tool = f'The tool "{program["name"]}" ({describe_place(program, program["location"])})'
            return {"error": {"message": f"{tool} returned {error}.", "location": program["location"]}}
        except BaseException as error:  # `sys.exit` too fails only its record.
            return {"error": describe_error(error, program)}

    def load(self, program):
        function = getattr(self.loader.load(program), program["name"], None)
        if not callable(function):
            message = f"It is not a function ({describe_place(program, program['location'])})."
            return {"error": {"message": message, "location": program["location"]}}
        self.programs[program["name"]] = program
        self.functions[program["name"]] = function
        return {"result": ""}

    def call(self, request):
        if "seed" in request:
            self.seeds[request["seedSlot"]] = Seed(request["seed"])
        seed = self.seeds[request["seedSlot"]]
        function = self.functions[request["tool"]]
        if request["mode"] == "validator":
            return encode_validation(self.run(function, json.loads(request["answer"])), function)
        if request["mode"] == "sink":
            self.run(function, *arguments_of_sink(function, request))
            return "null"
        if request["mode"] == "record":
            return encode_record(self.run(function, Record.parse(request["inputs"][0], seed)))
        members = [Record.parse(text, seed, position) for position, text in enumerate(request["inputs"])]
        return encode_group(self.run(function, list(members)), members)

    def run(self, function, *arguments):
        value = function(*arguments)
        if not isinstance(value, collections.abc.Awaitable):
            return value
        # All calls share one loop, since a client that a tool keeps is bound to the loop that first used it.
        if self.event_loop is None:
            import asyncio

            self.event_loop = asyncio.new_event_loop()
        return self.event_loop.run_until_complete(value)


def arguments_of_sink(function, request):
    """Returns as many of the record, the config and the idempotency key as the function takes."""
    import inspect

    offered = [json.loads(request["inputs"][0]), json.loads(request["config"]), request["idempotencyKey"]]
    return offered[: len(inspect.signature(function).parameters)]


def describe_error(error, program):
    frames = [
        {"file": frame.f_code.co_filename, "line": line, "column": 1}
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_code.co_filename in program["sources"]
    ]
    definition = program["location"]
    own = next((frame for frame in reversed(frames) if frame["file"] == definition["file"]), definition)
    innermost = frames[-1] if frames else own
    places = describe_place(program, innermost)
    if innermost is not own:
        places += f", from {describe_place(program, own)}"
    summary = f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
    described = {"message": f"{summary} ({places})", "location": innermost}
    if isinstance(error, ImportError) and (error.name or "").startswith("agent_actions"):
        described["hint"] = "agac supplies udf_tool, reprompt_validation, FileUDFResult and Granularity."
    elif isinstance(error, ModuleNotFoundError):
        described["hint"] = f"Install its package for {sys.executable}, or activate the environment that has it."
    return described


def describe_place(program, place):
    return f"{os.path.relpath(place['file'], program['root']).replace(os.sep, '/')}:{place['line']}"


def main():
    # The channel moves to a descriptor that the tools' subprocesses do not inherit.
    channel = os.dup(CHANNEL)
    os.close(CHANNEL)
    process = ToolProcess()
    with open(channel, "rb") as requests, open(channel, "wb", closefd=False) as replies:
        for line in requests:
            request = json.loads(line)
            if request["type"] == "abort":
                return
            replies.write(json.dumps(process.answer(request)).encode() + b"\n")
            replies.flush()


# `multiprocessing` imports this file again in the processes that it starts.
if __name__ == "__main__":
    main()
