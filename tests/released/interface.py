"""What users' files and scripts can depend on, as one line for each promise.

To record a release, run this file with that release first on the path:

    PYTHONPATH=path/to/release python tests/released/interface.py > tests/released/VERSION.txt
"""

import contextlib
import inspect
import io
import json
import shlex
import shutil
import tempfile
from pathlib import Path
from typing import Literal, get_args, get_origin

import click
import h5py

import dfa_engine
from dfa_engine.cli.commands import dfa
from dfa_engine.experiments.uncertainty import Doubts
from dfa_engine.fitting.economy.targets import Targets
from dfa_engine.study.outline import sections
from dfa_engine.study.scenario import ScenarioSettings
from dfa_engine.study.settings import StudySettings

INPUTS = Path(__file__).with_name("inputs")
YAML_FILES = {"study": StudySettings, "scenario": ScenarioSettings, "parameters": Doubts, "targets": Targets}
# Each is given --json, and is known by the words before its first file.
COMMANDS = (
    "run study.yaml -o results.h5 --level 90% --workers 1",
    "stats results.h5 --level 90%",
    "explain results.h5",
    "compare study.yaml scenario.yaml --level 90% --workers 1",
    "sweep study.yaml assets.cash=0..50_000 --steps 2 --level 90% --workers 1",
    "solve study.yaml assets.cash=0..80_000 --target solvency_ratio=200% --level 90% --workers 1",
    "frontier study.yaml --mix equities=0%..40% --points 2 --level 90% --workers 1",
    "uncertainty study.yaml parameters.yaml --draws 20 --level 90% --workers 1",
    "reserve paid.csv --set carried=80_000 --paths 400 --workers 1",
    "reserve paid.csv --method murphy --set carried=80_000 --paths 400 --workers 1",
    "backtest square.csv --method mack --paths 400 --workers 1",
    "scenarios study.yaml --history rates.csv",
    "fit economy rates.csv --model vasicek",
    "fit counts counts.csv",
    "fit severity claims.csv --distribution lognormal",
    "fit targets study.yaml targets.yaml --paths 400",
)


def flags(command=dfa, name="dfa"):
    """Each command, with its arguments by position, its options and their choices."""
    yield name
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    for position, argument in enumerate(arguments):
        yield f"{name} argument {position + 1}"
        if argument.nargs == -1:
            yield f"{name} argument {position + 1} repeats"
    for option in (each for each in command.params if isinstance(each, click.Option)):
        for spelling in (*option.opts, *option.secondary_opts):
            yield f"{name} {spelling}" if option.is_flag else f"{name} {spelling} VALUE"
            if option.multiple:
                yield f"{name} {spelling} repeats"
            for choice in getattr(option.type, "choices", ()):
                yield f"{name} {spelling} {choice}"
    for word, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{name} {word}")


def _choices(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]


def _kinds(section):
    """Such as `[model: mack]`, where one key picks among several sets of keys."""
    for key in ("model", "type", "action", "copula", "distribution"):
        field = section.model_fields.get(key)
        if field and not field.description and (choices := _choices(field.annotation)):
            return [f" [{key}: {choice}]" for choice in choices]
    return [""]


def yaml_keys():
    """Each key of each kind of YAML file, and the words that it takes."""
    for file, root in YAML_FILES.items():
        for keys, section in sections(root):
            for kind in _kinds(section):
                for name, field in section.model_fields.items():
                    key = f"{file} {'.'.join((*keys, field.alias or name))}{kind}"
                    yield key
                    if field.description:
                        yield from (f"{key} = {choice}" for choice in _choices(field.annotation))


def _keys_in(value, path):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from _keys_in(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _keys_in(inner, f"{path}[]")


def _printed_by(command):
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.redirect_stderr(io.StringIO()):
        dfa.main([*shlex.split(command), "--json"], standalone_mode=False)
    return json.loads(output.getvalue())


@contextlib.contextmanager
def _among_the_inputs():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(INPUTS, folder, dirs_exist_ok=True)
        yield


def json_keys():
    """Each key that each command prints."""
    with _among_the_inputs():
        for command in COMMANDS:
            name = command.split(".")[0].rsplit(" ", 1)[0]
            yield from _keys_in(_printed_by(command), f"{name} ")


def results_file():
    """Each series with its type and axes, and each attribute."""
    with _among_the_inputs():
        dfa_engine.run("study.yaml", "results.h5", workers=1).close()
        with h5py.File("results.h5") as file:
            names = ["/"]
            file.visit(names.append)
            for name in names:
                item = file[name]
                # HDF5's own attributes are in capitals.
                yield from (f"{name} attribute {key}" for key in item.attrs if key.islower())
                if isinstance(item, h5py.Dataset):
                    axes = [Path(scale.name).name for axis in item.dims for scale in axis.values()]
                    yield f"{name} {item.dtype} ({', '.join(axes)})"


def _arguments(name, function):
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name}({argument.name})"
        if argument.kind != argument.KEYWORD_ONLY:
            yield f"{name}({argument.name}) is argument {position + 1}"
        if argument.default is not argument.empty:
            yield f"{name}({argument.name}={argument.default!r})"


def python_names():
    """Each public name and member, with its arguments, their positions and their defaults."""
    for name in dfa_engine.__all__:
        yield name
        value = getattr(dfa_engine, name)
        if inspect.isfunction(value):
            yield from _arguments(name, value)
        elif inspect.isclass(value) and not issubclass(value, Exception):
            for member, inner in inspect.getmembers(value):
                if not member.startswith("_") or member in ("__getitem__", "__enter__", "__exit__"):
                    yield f"{name}.{member}"
                if not member.startswith("_") and inspect.isfunction(inner):
                    yield from _arguments(f"{name}.{member}", inner)


PARTS = {"command": flags, "yaml": yaml_keys, "json": json_keys, "results": results_file, "python": python_names}


def promises(part):
    return {f"{part}: {line}" for line in PARTS[part]()}


if __name__ == "__main__":
    for part in PARTS:
        print(*sorted(promises(part)), sep="\n")
