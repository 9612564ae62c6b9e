"""Renders templates with Jinja2 itself, changed only in how it prints (see docs/templates.md).

Reads {context, files, templates} as JSON and writes one {output} or {error} for each template.
"""

import copy
import json
import sys
import warnings

import jinja2
from jinja2.compiler import CodeGenerator
from jinja2.filters import make_attrgetter


class Unprintable(jinja2.Undefined):
    __str__ = jinja2.Undefined._fail_with_undefined_error


def to_json(value, indent=None):
    def plain(item):
        if isinstance(item, jinja2.Undefined):
            item._fail_with_undefined_error()
        if isinstance(item, float) and item.is_integer():
            return int(item)
        if isinstance(item, dict):
            return {key: plain(inner) for key, inner in item.items()}
        if isinstance(item, str) or not hasattr(item, "__iter__"):
            return item
        return [plain(inner) for inner in item]

    separators = (",", ":" if indent is None else ": ")
    return json.dumps(plain(value), ensure_ascii=False, indent=indent, separators=separators)


def show(value):
    if value is None:
        return ""
    return str(value) if isinstance(value, (str, jinja2.Undefined)) else to_json(value)


class Generator(CodeGenerator):
    def visit_Concat(self, node, frame):
        self.write("environment.concatenate(")
        for part in node.nodes:
            self.visit(part, frame)
            self.write(", ")
        self.write(")")


class Environment(jinja2.Environment):
    code_generator_class = Generator

    def concatenate(self, *parts):
        return "".join(map(show, parts))

    def join(self, items, d="", attribute=None):
        return show(d).join(show(make_attrgetter(self, attribute)(item)) for item in items)


def on_shown_text(name):
    return lambda value, *args, **kwargs: str(original.call_filter(name, show(value), args, kwargs))


warnings.simplefilter("ignore")
request = json.load(sys.stdin)
original = jinja2.Environment()
environment = Environment(
    loader=jinja2.DictLoader(request["files"]),
    undefined=Unprintable,
    finalize=jinja2.pass_context(lambda _context, value: show(value)),
    optimized=False,
    extensions=["jinja2.ext.do"],
)
environment.filters.update(tojson=to_json, join=environment.join)
for name in "string safe upper lower capitalize title trim replace center indent truncate wordwrap striptags e escape".split():
    environment.filters[name] = on_shown_text(name)

results = []
for template in request["templates"]:
    try:
        results.append({"output": environment.from_string(template).render(copy.deepcopy(request["context"]))})
    except Exception as error:
        results.append({"error": f"{type(error).__name__}: {error}"})
json.dump(results, sys.stdout)
