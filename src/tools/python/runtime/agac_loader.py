"""Imports a tool's file by its path."""

import importlib
import importlib.machinery
import importlib.util
import os
import sys
import types

PACKAGE = "_agac_project"


class Loader:
    def __init__(self):
        self.sources = {}
        self.modules = {}
        read_code = importlib.machinery.SourceFileLoader.get_code

        # A file edited during the run must not answer under the fingerprint of its earlier text.
        def get_code(loader, name):
            source = self.sources.get(os.path.realpath(loader.path))
            if source is not None:
                return compile(source, os.path.abspath(loader.path), "exec", dont_inherit=True)
            return read_code(loader, name)

        importlib.machinery.SourceFileLoader.get_code = get_code

    def load(self, program):
        path = program["location"]["file"]
        if path not in self.modules:
            self.sources.update({os.path.realpath(file): text for file, text in program["sources"].items()})
            extend_search_path(program["searchPath"])
            self.modules[path] = import_file(path)
        return self.modules[path]


def extend_search_path(folders):
    """Puts the folders before packages, but after the standard library, which a `statistics.py` must not hide."""
    packages = (index for index, entry in enumerate(sys.path) if entry.endswith(("site-packages", "dist-packages")))
    standard_library = sys.path.index(os.path.dirname(os.__file__))
    position = next((index for index in packages if index > standard_library), len(sys.path))
    sys.path[position:position] = [folder for folder in folders if folder not in sys.path]


def import_file(path):
    folder, filename = os.path.split(path)
    name = f"{package_for(folder)}.{os.path.splitext(filename)[0].replace('.', '_')}"
    loaded = sys.modules.get(name)
    if getattr(loaded, "__file__", None) == path:
        return loaded
    spec = importlib.util.spec_from_file_location(name, path)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[name]
        raise
    return module


def package_for(folder):
    """Makes empty packages for the folder and its parents, so that relative imports work and no `__init__.py` runs."""
    parent, part = os.path.split(folder)
    name = f"{package_for(parent)}.{part.replace('.', '_')}" if part else PACKAGE
    if name not in sys.modules:
        package = sys.modules[name] = types.ModuleType(name)
        package.__path__ = [folder]
    return name
