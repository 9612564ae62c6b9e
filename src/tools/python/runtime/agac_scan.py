"""Reads a project's Python tools without importing them. Takes and prints JSON; scanner.ts has the shapes."""

import ast
import hashlib
import importlib.util
import json
import os
import sys
import warnings

from agac_paths import Paths, is_known, last_name
from agac_uses import added_folders, uses_of

DECORATORS = {"udf_tool", "reprompt_validation"}


class SourceFile:
    def __init__(self, path, surroundings, text=None):
        self.path = path
        self.source = ""
        self.problem = None
        self.syntax = ast.parse("")
        try:
            self.source = read_source(path) if text is None else text
            self.syntax = ast.parse(self.source, path)
        except SyntaxError as error:
            self.fail(f"Syntax error: {error.msg}.", error.lineno, error.offset)
        except (OSError, ValueError) as error:
            self.fail(f"The file cannot be read: {error}.")
        self.imports = list(imported_names(self.syntax))
        self.paths = Paths(self, surroundings)

    def fail(self, message, line=None, column=None):
        location = {"file": self.path, "line": line or 1, "column": max(column or 1, 1)}
        self.problem = {"message": message, "location": location}


def read_source(path):
    with open(path, "rb") as file:
        return importlib.util.decode_source(file.read())


class Project:
    def __init__(self, root, folders, files, surroundings):
        self.surroundings = surroundings
        self.root = root
        self.folders = folders
        self.files = files
        self.read_files = {}

    def read(self, path):
        if path not in self.read_files:
            self.read_files[path] = SourceFile(path, self.surroundings)
        return self.read_files[path]

    def search_path(self, path):
        """Lists the file's folder, those above it up to its tool folder's parent, the other tool folders, the root."""
        home = next((folder for folder in self.folders if is_within(path, folder)), os.path.dirname(path))
        chain = [os.path.dirname(path)]
        while is_within(chain[-1], home) and os.path.dirname(chain[-1]) != chain[-1]:
            chain.append(os.path.dirname(chain[-1]))
        return list(dict.fromkeys([*chain, *self.folders, self.root]))

    def closure(self, path, search_path):
        found = [path]
        for current in found:
            file = self.read(current)
            for level, parts in file.imports:
                found.extend(other for other in self.locate(file, level, parts, search_path) if other not in found)
        return self.with_added_imports(found, search_path)

    def with_added_imports(self, found, search_path):
        """Adds what is imported from the folders that `PYTHONPATH` or any of the files puts on the search path."""
        while True:
            files = [self.read(path) for path in found]
            written = [folder for file in files for folder in added_folders(file)]
            written += filter(None, self.surroundings["env"].get("PYTHONPATH", "").split(os.pathsep))
            added = [os.path.normpath(os.path.join(self.root, each)) for each in written if is_known(each)]
            searches = [search_path, *([folder] for folder in added if not folder.endswith("-packages"))]
            imported = [
                other
                for file in files
                for level, parts in file.imports
                for search in searches
                for other in self.locate(file, level, parts, search)
                if other not in found
            ]
            if not imported:
                return found
            found.extend(dict.fromkeys(imported))

    def uses(self, closure, entry):
        return uses_of([self.read(path) for path in closure], entry)

    def locate(self, importer, level, parts, search_path):
        """Returns the local files that one import runs."""
        if level > 0:
            base = os.path.normpath(os.path.join(os.path.dirname(importer.path), *[os.pardir] * (level - 1)))
            return module_files(base, parts)
        for base in search_path:
            files = module_files(base, parts)
            if files:
                return files
        if "sys.path" not in importer.source:
            return []
        # The file extends the search path itself, so any file of that name may be the one imported.
        return [path for path in self.files if os.path.basename(path) == parts[-1] + ".py"]


def is_within(path, folder):
    return path == folder or path.startswith(os.path.join(folder, ""))


def module_files(base, parts):
    files = []
    for part in parts:
        base = os.path.join(base, part)
        package = os.path.join(base, "__init__.py")
        if os.path.isfile(package):
            files.append(package)
        elif os.path.isfile(base + ".py"):
            return [*files, base + ".py"]
    return files


def imported_names(syntax):
    """Yields the number of leading dots and the parts of each name that may be a module."""
    for node in ast.walk(syntax):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield 0, alias.name.split(".")
        elif isinstance(node, ast.ImportFrom):
            module = node.module.split(".") if node.module else []
            if module:
                yield node.level, module
            for alias in node.names:
                yield node.level, [*module, alias.name]
        elif isinstance(node, ast.Call) and last_name(node.func) in ("import_module", "__import__"):
            if node.args and isinstance(node.args[0], ast.Constant):
                yield 0, str(node.args[0].value).split(".")


def top_level(statements):
    for node in statements:
        if isinstance(node, (ast.If, ast.Try, ast.With, ast.ExceptHandler)):
            for block in ("body", "handlers", "orelse", "finalbody"):
                yield from top_level(getattr(node, block, []))
        else:
            yield node


def functions_of(file):
    decorators = set(DECORATORS)
    functions = {}
    for node in top_level(file.syntax.body):
        if isinstance(node, ast.ImportFrom):
            decorators.update(alias.asname for alias in node.names if alias.name in DECORATORS and alias.asname)
        elif isinstance(node, (ast.FunctionDef, ast.AsyncFunctionDef)):
            used = [decorator for decorator in node.decorator_list if last_name(decorator) in decorators]
            functions[node.name] = describe(file, node, node.name, used, ast.get_docstring(node))
        elif isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
            if isinstance(node.value, ast.Call) and last_name(node.value) in decorators:
                name = node.targets[0].id
                functions[name] = describe(file, node, name, [node.value], None)
    return list(functions.values())


def describe(file, node, name, decorators, docstring):
    location = {"file": file.path, "line": node.lineno, "column": node.col_offset + 1}
    function = {"name": name, "location": location, "decorated": bool(decorators)}
    if docstring:
        function["description"] = " ".join(docstring.split("\n\n")[0].split())
    for part in (part for decorator in decorators for part in ast.walk(decorator)):
        if isinstance(part, ast.keyword) and part.arg == "granularity":
            if str(last_name(part.value) or getattr(part.value, "value", "")).lower() == "file":
                function["granularity"] = "file"
    return function


def outline(node):
    """Works like `ast.dump`, but omits the empty fields in which versions of Python differ."""
    if isinstance(node, ast.AST):
        fields = [(name, outline(value)) for name, value in ast.iter_fields(node) if value not in (None, [])]
        return type(node).__name__, fields
    return [outline(item) for item in node] if isinstance(node, list) else node


def scan_script(project, path, text=None):
    """With `text`, the script was written into a command, and no file has its path."""
    project.read_files[path] = SourceFile(path, project.surroundings, text)
    closure = project.closure(path, [os.path.dirname(os.path.realpath(path))])
    return {"closure": closure, "uses": project.uses(closure, None)}


def scan_tools(project):
    closures = {path: project.closure(path, project.search_path(path)) for path in project.files}
    files = {}
    for path, file in project.read_files.items():
        functions = functions_of(file)
        for function in functions if path in closures else []:
            function["uses"] = project.uses(closures[path], function["name"])
        files[path] = {
            "source": file.source,
            "hash": hashlib.sha256(ascii(outline(file.syntax)).encode()).hexdigest(),
            "problem": file.problem,
            "functions": functions,
            "searchPath": project.search_path(path),
            "closure": closures.get(path, []),
        }
    return {"interpreter": sys.executable, "files": files}


def main():
    warnings.simplefilter("ignore")
    sys.setrecursionlimit(10000)
    request = json.load(sys.stdin.buffer)
    script = request.pop("script", None)
    project = Project(**request)
    sys.stdout.write("\n" + json.dumps(scan_script(project, **script) if script else scan_tools(project)))


main()
