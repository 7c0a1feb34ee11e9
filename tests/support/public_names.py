"""The public surface as a set of lines. `python tests/support/public_names.py` prints it."""

import dataclasses
import inspect
import typing

import typer.main
from pydantic import BaseModel

import ch2d
import icm.kinetics
from ch2d.cli.main import build_app
from ch2d.report.plots import Plots
from icm.kinetics import catalog, processes

_OF_A_CASE = ("setting", "with_settings", "save", "path")


def _arguments(name, function):
    yield name
    for position, (argument, spec) in enumerate(inspect.signature(function).parameters.items()):
        if spec.kind is spec.POSITIONAL_OR_KEYWORD:
            yield f"{name}({position}: {argument})"
        yield f"{name}({argument}{'' if spec.default is spec.empty else '='})"


def _members(name, kind):
    yield name
    if dataclasses.is_dataclass(kind):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(kind))
    for member in dir(kind) if kind is ch2d.Case else vars(kind):
        if member in _OF_A_CASE if kind is ch2d.Case else not member.startswith("_"):
            value = inspect.getattr_static(kind, member)
            is_method = inspect.isfunction(value)
            yield from _arguments(f"{name}.{member}", value) if is_method else [f"{name}.{member}"]


def _python():
    for module in (ch2d, icm.kinetics):
        for name in module.__all__:
            value, name = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isclass(value):
                yield from _members(name, value)
                if module is icm.kinetics and dataclasses.is_dataclass(value):
                    yield from _arguments(name, value)
            elif callable(value):
                yield from _arguments(name, value)
                returned = inspect.signature(value).return_annotation
                returned = getattr(inspect.getmodule(value), str(returned), returned)
                if dataclasses.is_dataclass(returned):
                    yield from _members(f"{name}()", returned)
    yield from _members("ch2d.Result.plot", Plots)
    for name, value in vars(processes).items():
        function = getattr(value, "py_func", None)
        if function and function.__module__ == processes.__name__ and not name.startswith("_"):
            yield from _arguments(f"icm.kinetics.processes.{name}", function)


def _commands():
    for name, command in typer.main.get_command(build_app()).commands.items():
        for parameter in command.params:
            yield from (f"ch2d {name} {flag}" for flag in parameter.opts + parameter.secondary_opts)


def _keys(prefix, annotation):
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        if annotation.__name__ == "TimeValue":  # listed once, under its own name
            return
        for name, field in annotation.model_fields.items():
            yield f"{prefix}.{field.alias or name}"
            yield from _keys(f"{prefix}.{field.alias or name}", field.annotation)
    elif typing.get_origin(annotation) is typing.Literal:
        yield from (f"{prefix} = {choice}" for choice in typing.get_args(annotation))
    else:
        for inner in typing.get_args(annotation):
            yield from _keys(prefix, inner)


def _files():
    from ch2d.case.time_value import TimeValue
    from ch2d.workflows.sensitivity.file import SensitivityFile
    from ch2d.workflows.study.file import StudyFile

    yield from _keys("case", ch2d.Case)
    yield from _keys("study", StudyFile)
    yield from _keys("sensitivity", SensitivityFile)
    yield from (f"time value.{name}" for name in TimeValue.model_fields)
    for name in catalog.NAMES:
        yield from (f"kinetics {name}: {p.name}" for p in catalog.built_in(name).parameters)


def public_names():
    return {*_python(), *_commands(), *_files()}


if __name__ == "__main__":
    print("\n".join(sorted(public_names())))
