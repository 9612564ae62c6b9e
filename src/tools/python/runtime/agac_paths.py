"""Works out what text an expression gives, without running it. uses.ts explains the two marks."""

import ast
import os

INPUT_PATH = "\ufdd4"
COMPUTED = "\ufdd5"
INPUT_FIELDS = ("path", "filename")
FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
JOINING = {"join", "joinpath", "Path", "PurePath"}
KEEPING = {"str", "fspath", "normpath", "as_posix"}
MAKING_ABSOLUTE = {"abspath", "realpath", "resolve", "absolute"}
DEEPEST = 40


def last_name(node):
    """Returns `udf_tool` for `udf_tool`, `udf_tool(...)` and `agent_actions.udf_tool`."""
    if isinstance(node, ast.Call):
        return last_name(node.func)
    return getattr(node, "attr", None) or getattr(node, "id", None)


def key_of(node):
    """Returns the holder and the key of `holder[key]` or `holder.get(key)`, or else two Nones."""
    if isinstance(node, ast.Subscript):
        # Python 3.8 wraps the key.
        return node.value, node.slice.value if type(node.slice).__name__ == "Index" else node.slice
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute) and node.func.attr == "get" and node.args:
        return node.func.value, node.args[0]
    return None, None


def variable_of(node):
    """Returns the expression that names the environment variable which `node` reads, if it reads one."""
    if isinstance(node, ast.Call) and last_name(node) == "getenv" and node.args:
        return node.args[0]
    if isinstance(node, ast.Compare) and last_name(node.comparators[0]) == "environ":
        return node.left
    holder, key = key_of(node)
    return key if last_name(holder) == "environ" else None


def is_known(text):
    return COMPUTED not in text and INPUT_PATH not in text


class Paths:
    """Evaluates the expressions of one file."""

    def __init__(self, file, surroundings):
        self.path = file.path
        self.surroundings = surroundings
        self.scope_of = {}
        self.values = {}
        self.depth = 0
        self.bind(file.syntax, (file.syntax,))

    def bind(self, node, scopes):
        self.scope_of[node] = scopes
        if isinstance(node, FUNCTIONS):
            scopes = (node, *scopes)
        elif isinstance(node, ast.arg):
            self.values[scopes[0], node.arg] = None
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            # A name that is assigned twice has no one value.
            self.values[scopes[0], node.id] = None
        target = node.targets[0] if isinstance(node, ast.Assign) else None
        target = node.target if isinstance(node, ast.AnnAssign) else target
        is_first = isinstance(target, ast.Name) and (scopes[0], target.id) not in self.values
        for child in ast.iter_child_nodes(node):
            self.bind(child, scopes)
        if is_first:
            self.values[scopes[0], target.id] = node.value

    def text(self, node):
        if self.depth > DEEPEST:
            return COMPUTED
        self.depth += 1
        text = self.evaluate(node)
        self.depth -= 1
        return text

    def evaluate(self, node):
        if isinstance(node, ast.Constant):
            return node.value if isinstance(node.value, str) else COMPUTED
        if isinstance(node, ast.Name):
            return self.of_name(node)
        if isinstance(node, ast.JoinedStr):
            return "".join(self.text(part) for part in node.values)
        if isinstance(node, ast.FormattedValue):
            return self.text(node.value)
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
            return self.text(node.left) + self.text(node.right)
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div):
            return os.path.join(self.text(node.left), self.text(node.right))
        if isinstance(node, ast.BoolOp) and isinstance(node.op, ast.Or):
            return next((text for text in map(self.text, node.values) if text), "")
        if isinstance(node, ast.Attribute):
            if node.attr == "parent":
                return parent_of(self.text(node.value))
            return os.pardir if node.attr == "pardir" else COMPUTED
        variable = variable_of(node)
        if variable is not None:
            defaults = getattr(node, "args", [])[1:]
            return self.of_variable(self.text(variable), self.text(defaults[0]) if defaults else "")
        holder, key = key_of(node)
        if holder is not None:
            return self.of_item(holder, getattr(key, "value", None))
        return self.of_call(node) if isinstance(node, ast.Call) else COMPUTED

    def of_name(self, node):
        if node.id == "__file__":
            return self.path
        scope = next((scope for scope in self.scope_of[node] if (scope, node.id) in self.values), None)
        return self.text(self.values.get((scope, node.id)))

    def of_variable(self, name, default):
        return self.surroundings["env"].get(name, default) if is_known(name) else COMPUTED

    def of_item(self, holder, key):
        if key in INPUT_FIELDS:
            return INPUT_PATH
        if not isinstance(key, int):
            return COMPUTED
        if last_name(holder) == "argv":
            arguments = [self.path, *self.surroundings["args"]]
            return arguments[key] if key < len(arguments) else COMPUTED
        if last_name(holder) != "parents" or not isinstance(holder, ast.Attribute):
            return COMPUTED
        path = self.text(holder.value)
        for _ in range(min(key, DEEPEST) + 1):
            path = parent_of(path)
        return path

    def of_call(self, node):
        name = last_name(node)
        if name in ("getcwd", "cwd"):
            return self.surroundings["cwd"]
        holder = getattr(node.func, "value", None)
        is_method = holder is not None and last_name(holder) not in ("os", "path", "osp", "pathlib")
        if name == "join" and is_method:
            return COMPUTED
        if name not in {*JOINING, *KEEPING, *MAKING_ABSOLUTE, "dirname", "with_name"}:
            return COMPUTED
        first, *others = [self.text(part) for part in ([holder] if is_method else []) + node.args] or ["."]
        if name in JOINING:
            return os.path.join(first, *others)
        if name in ("dirname", "with_name"):
            return os.path.join(parent_of(first), *others) if others else parent_of(first)
        is_absolute = name in MAKING_ABSOLUTE and is_known(first)
        return os.path.normpath(os.path.join(self.surroundings["cwd"], first)) if is_absolute else first


def parent_of(path):
    return os.path.dirname(path) if is_known(path) else COMPUTED
