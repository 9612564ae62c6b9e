"""Tools written for Python Agent Actions import this. agac finds tools by reading files, so nothing is registered."""

import enum
import sys
import types

# Releases of Python Agent Actions have offered the names below from each of these modules.
_MODULES = (
    "config.types",
    "config.schema",
    "configuration.new_format_schema",
    "core.reprompt_validation",
    "processing.recovery.validation",
    "utils.udf_management.registry",
    "utilities.udf_management.udf_registry",
)

__all__ = ["FileUDFResult", "Granularity", "reprompt_validation", "udf_tool"]


class Granularity(str, enum.Enum):
    RECORD = "record"
    FILE = "file"


class FileUDFResult:
    """Holds a grouping tool's records, each `{"source_index": ..., "data": ...}` or plain with a `source_mapping`."""

    def __init__(self, outputs, source_mapping=None, input_count=None):
        self.outputs = outputs
        self.source_mapping = source_mapping
        self.input_count = input_count


def udf_tool(func=None, **_options):
    return func if func is not None else lambda function: function


def reprompt_validation(feedback_message):
    if callable(feedback_message):
        return feedback_message

    def decorate(function):
        function.agac_feedback = feedback_message
        return function

    return decorate


def _offer_under(path):
    parent = sys.modules[__name__]
    for part in path.split("."):
        name = f"{parent.__name__}.{part}"
        module = sys.modules.setdefault(name, types.ModuleType(name))
        vars(module).update({export: globals()[export] for export in __all__})
        parent.__path__ = []
        setattr(parent, part, module)
        parent = module


for _path in _MODULES:
    _offer_under(_path)
