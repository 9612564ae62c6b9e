"""Finds what Python code uses beside its input. scanner.ts has the shape of the result."""

import ast
import functools
import os
import re
import sys

from agac_paths import FUNCTIONS, INPUT_FIELDS, INPUT_PATH, is_known, key_of, last_name, variable_of

KINDS = ("reads", "writes", "databases", "variables", "unseen", "texts")
SERVER_MODULES = re.compile(
    r"(requests|httpx|aiohttp|urllib3|urllib\.request|http\.client|socket|ftplib|imaplib|psycopg2?|asyncpg|pymysql"
    r"|mysql|pyodbc|pymongo|redis|sqlalchemy|boto3|elasticsearch|google\.cloud|snowflake)(\.|$)"
)
PROGRAM_CALLS = re.compile(r"subprocess\.|os\.(system|popen|exec|spawn)|asyncio\.create_subprocess")
FOLDER_CALLS = {"listdir", "scandir", "glob", "iglob", "rglob", "iterdir"}
PATH_READS = {"read_text", "read_bytes"}
PATH_WRITES = {"write_text", "write_bytes", "touch", "unlink"}
OPENING_CALLS = re.compile(r"(read_(csv|excel|json|parquet|table)|load_workbook|loadtxt|imread|getsize|getmtime)$")
# These take a path, or as often a stream or a text. So they count only where the argument is known.
MAYBE_OPENING_CALLS = re.compile(r"(load|read|parse|from_file|exists|isfile|stat|Document|\w+Reader)$")
CODE_CALLS = {"spec_from_file_location": 1, "SourceFileLoader": 1, "run_path": 0}


@functools.lru_cache(maxsize=None)
def added_folders(file):
    """Lists what the file puts on the search path for imports."""
    folders = []
    for node in ast.walk(file.syntax):
        added = []
        if isinstance(node, ast.Call) and node.args:
            extends = last_name(node) in ("insert", "append", "extend") and is_search_path(node.func)
            added = [node.args[-1]] if extends or last_name(node) == "addsitedir" else []
        elif isinstance(node, (ast.Assign, ast.AugAssign)):
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            added = [node.value] if is_search_path(target) else []
        folders.extend(file.paths.text(item) for value in added for item in items_of(value))
    return folders


def is_search_path(node):
    return any(getattr(part, "attr", None) == "path" and last_name(part.value) == "sys" for part in ast.walk(node))


def items_of(node):
    if isinstance(node, (ast.List, ast.Tuple)):
        return node.elts
    if isinstance(node, ast.BinOp) and is_search_path(node):
        return items_of(node.left) + items_of(node.right)
    return [] if is_search_path(node) else [node]


def uses_of(files, entry):
    """`entry` names a tool's function. It is None for a script, all of which counts."""
    statements = list(reachable_statements(files, entry))
    found = {kind: [item for each in statements for item in each.found[kind]] for kind in KINDS}
    if not all(is_known(folder) for file in files for folder in added_folders(file)):
        found["unseen"].append("code")
    local = {part for file in files for part in os.path.splitext(file.path)[0].split(os.sep)}
    called = {module for each in statements for module in each.called_modules}
    packages = called - local - {"", "agent_actions", *getattr(sys, "stdlib_module_names", ())}
    return {**found, "namesInput": any(each.names_input for each in statements), "callsPackage": bool(packages)}


def reachable_statements(files, entry):
    """Yields the uses of each top-level statement, but for the functions that nothing leads to from `entry`."""
    waiting = [(file, node) for file in files for node in file.syntax.body]
    names = {entry}
    while True:
        reached = [each for each in waiting if entry is None or not is_unnamed(each[1], names)]
        if not reached:
            return
        waiting = [each for each in waiting if entry is not None and is_unnamed(each[1], names)]
        for file, node in reached:
            statement = statement_uses(file, node)
            names.update(statement.names, statement.found["texts"])
            yield statement


def is_unnamed(node, names):
    if not isinstance(node, FUNCTIONS) or node.name in names:
        return False
    # Any other decorator may register the function somewhere.
    return all(last_name(each) in ("udf_tool", "reprompt_validation") for each in node.decorator_list)


@functools.lru_cache(maxsize=None)
def imports_of(file):
    """Maps each name that the file imports to its dotted name."""
    names = {}
    for node in ast.walk(file.syntax):
        for alias in node.names if isinstance(node, (ast.Import, ast.ImportFrom)) else []:
            first = alias.name.split(".")[0]
            if isinstance(node, ast.ImportFrom):
                names[alias.asname or first] = f"{'.' * node.level}{node.module or ''}.{alias.name}"
            else:
                names[alias.asname or first] = alias.name if alias.asname else first
    return names


@functools.lru_cache(maxsize=None)
def statement_uses(file, statement):
    uses = StatementUses()
    for node in ast.walk(statement):
        uses.visit(file, node)
    return uses


class StatementUses:
    def __init__(self):
        self.found = {kind: [] for kind in KINDS}
        self.names = set()
        self.called_modules = set()
        self.names_input = False
        self.named_environments = set()

    def visit(self, file, node):
        self.names.add(node.name if isinstance(node, ast.alias) and node.asname else last_name(node))
        variable = variable_of(node)
        if variable is not None:
            self.named_environments.update(ast.walk(node))
            if not isinstance(getattr(node, "ctx", None), ast.Store):
                self.found["variables"].append(file.paths.text(variable))
        elif isinstance(node, (ast.Name, ast.Attribute)) and last_name(node) == "environ":
            if node not in self.named_environments:
                self.found["unseen"].append("variable")
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            self.found["texts"].append(node.value)
        if getattr(key_of(node)[1], "value", None) in INPUT_FIELDS:
            self.names_input = True
        if isinstance(node, ast.Call):
            self.visit_call(file, node)

    def visit_call(self, file, call):
        name = last_name(call.func) if not isinstance(call.func, ast.Call) else None
        dotted = self.dotted_name(file, call.func)
        holder = getattr(call.func, "value", None)
        texts = [file.paths.text(argument) for argument in call.args + [each.value for each in call.keywords]]
        self.called_modules.add(dotted.split(".")[0])
        if SERVER_MODULES.match(dotted):
            self.found["unseen"].append("network")
        elif PROGRAM_CALLS.match(dotted):
            self.found["unseen"].append("program")
        elif name in FOLDER_CALLS or dotted == "os.walk":
            self.found["unseen"].append("folder")
        elif name in PATH_READS or name in PATH_WRITES:
            self.found["reads" if name in PATH_READS else "writes"].append(file.paths.text(holder))
        elif name == "open":
            self.visit_open(call, texts if holder is None or dotted else [file.paths.text(holder), *texts], file)
        elif name == "stat" and not texts:
            self.found["reads"].append(file.paths.text(holder))
        elif texts and name is not None:
            self.visit_arguments(name, dotted, texts)

    def visit_arguments(self, name, dotted, texts):
        if dotted in ("sqlite3.connect", "duckdb.connect", "aiosqlite.connect"):
            self.found["databases"].append(texts[0])
        elif name in ("import_module", "__import__") and not is_known(texts[0]):
            self.found["unseen"].append("code")
        elif name in CODE_CALLS:
            self.found["reads"].append(texts[min(CODE_CALLS[name], len(texts) - 1)])
        elif name.startswith("to_") or name in ("save", "remove"):
            self.found["writes"].append(texts[0])
        elif OPENING_CALLS.match(name):
            self.found["reads"].append(texts[0])
        elif MAYBE_OPENING_CALLS.match(name) and (is_known(texts[0]) or texts[0].endswith(INPUT_PATH)):
            self.found["reads"].append(texts[0])

    def visit_open(self, call, texts, file):
        if not texts or (call.args and isinstance(getattr(call.args[0], "value", None), int)):
            return
        named = [file.paths.text(each.value) for each in call.keywords if each.arg == "mode"]
        mode = (named or texts[1 : len(texts) - len(call.keywords)] or ["r"])[0]
        if re.search("[wax+]", mode):
            self.found["writes"].append(texts[0])
        if not re.search("[wax]", mode):
            self.found["reads"].append(texts[0])

    def dotted_name(self, file, node):
        """Returns `os.path.join` however it was imported, and empty text for what was not imported."""
        if isinstance(node, ast.Attribute):
            holder = self.dotted_name(file, node.value)
            return holder and f"{holder}.{node.attr}"
        return imports_of(file).get(getattr(node, "id", None), "")
