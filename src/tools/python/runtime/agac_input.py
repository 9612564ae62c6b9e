"""Builds a tool's input, which supports every way in which existing tools read their input."""

import json
import marshal

MISSING = object()
# This is the last version in which equal data gives equal bytes.
MARSHAL_VERSION = 2


class Seed:
    """Lends calls one copy of the seed until a call changes it: checking is several times quicker than copying."""

    def __init__(self, text):
        self.value = json.loads(text)
        self.names = frozenset(self.value)
        self.frozen = marshal.dumps(self.value, MARSHAL_VERSION)

    def lend(self):
        try:
            unchanged = marshal.dumps(self.value, MARSHAL_VERSION) == self.frozen
        except ValueError:
            unchanged = False
        if not unchanged:
            self.value = marshal.loads(self.frozen)
        return self.value

    def __deepcopy__(self, _memo):
        return self


class Record(dict):
    """
    Holds each namespace and, beside them, each field by its bare name, so that `dict(d)` and `{**d}` keep both.
    `seed`, the seeds' names and the `content` envelope are answered on request, and are not among its keys.
    """

    def __init__(self, *args, **fields):
        super().__init__(*args, **fields)
        self.member = None
        self._bare = {}
        self._absent = ()
        self._seed = None
        self._seed_copy = None

    @classmethod
    def parse(cls, text, seed, member=None):
        """`member` is the record's position in its group."""
        namespaces = json.loads(text)
        record = cls(namespaces)
        record.member = member
        record._seed = seed
        record._absent = [name for name, fields in namespaces.items() if fields is None]
        for fields in namespaces.values():
            if isinstance(fields, dict):
                record._bare.update(fields)
        for name in [*namespaces, "seed"] if seed.names else namespaces:
            record._bare.pop(name, None)
        record.update(record._bare)
        return record

    def without_bare_names(self):
        """Returns the namespaces, and what the tool set beside them."""
        return {name: value for name, value in self.items() if self._bare.get(name, MISSING) is not value}

    def __getitem__(self, key):
        value = super().__getitem__(key)
        if key != "content" or value is self or self._bare.get(key, MISSING) is not value:
            return value
        if isinstance(value, str):
            return Content(value, self)
        return value if self.member is None else self

    def __missing__(self, key):
        if key == "seed" and self._seed is not None:
            if self._seed_copy is None:
                self._seed_copy = self._seed.lend()
            return self._seed_copy
        if self._seed is not None and key in self._seed.names:
            return self["seed"][key]
        if key == "content" and self.member is not None:
            return self
        raise KeyError(key)

    def __contains__(self, key):
        if super().__contains__(key) or (key == "content" and self.member is not None):
            return True
        return self._seed is not None and (key in self._seed.names or (key == "seed" and bool(self._seed.names)))

    def get(self, key, default=None):
        if key == "content":
            field = super().get(key)
            # `d.get("content", d)` asks for the envelope, and `d.get("content", "")` asks for a field.
            if default is self or (isinstance(default, dict) and not isinstance(field, dict)):
                return self
            if isinstance(default, str):
                return super().get(key, default)
        # `d.get("action", {}).get("field")` must also work where that action skipped the record.
        if key in self._absent and super().get(key) is None:
            return default
        return self[key] if key in self else default

    def copy(self):
        duplicate = Record(self.items())
        vars(duplicate).update(vars(self))
        return duplicate


class Content(str):
    """Holds the text of a field named `content`, and also acts as the envelope: `d["content"]["action"]["field"]`."""

    def __new__(cls, text, record=None):
        content = super().__new__(cls, text)
        content._record = record
        return content

    def __getitem__(self, key):
        return self._record[key] if isinstance(key, str) else super().__getitem__(key)

    def __setitem__(self, key, value):
        self._record[key] = value

    def __getattr__(self, name):
        if name.startswith("_") or not hasattr(dict, name):
            raise AttributeError(f"'str' object has no attribute {name!r}")
        return getattr(self._record, name)

    def __reduce__(self):
        return str, (str(self),)
