"""From the words of a command line to a subcommand and its keywords.

This uses argparse because help must be quick: Cyclopts with Rich takes over twice as long to print it as NumPy takes
to import.
"""

import argparse
import itertools
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NoReturn

import wiregrid
from wiregrid.cli.commands import COMMANDS, Command, Flag
from wiregrid.core.errors import suggestion

_TRUTH = dict.fromkeys(("true", "t", "yes", "y", "1"), True) | dict.fromkeys(("false", "f", "no", "n", "0"), False)
_HELP_COLUMN = 32


class UsageError(Exception):
    """The command line is wrong, for the reason given."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings, add_help=False, allow_abbrev=False, formatter_class=_formatter)

    def error(self, message: str) -> NoReturn:
        raise UsageError(message)


def _list_general_flags(parser: _Parser) -> None:
    """For the help alone: `parse` answers them before any parser runs."""
    listed = parser.add_argument_group("general")
    listed.add_argument("-h", "--help", action="store_true", help="Show this help.")
    listed.add_argument("--version", action="store_true", help="Show the version.")


def _formatter(prog: str) -> argparse.HelpFormatter:
    return argparse.HelpFormatter(prog, max_help_position=_HELP_COLUMN)


def parse(words: Sequence[str]) -> tuple[str, dict[str, Any]] | None:
    """The subcommand's name and keywords, or None if the words asked for help or the version, which is then printed."""
    before_files = list(itertools.takewhile("--".__ne__, words))
    name = next((word for word in before_files if not word.startswith("-")), "")
    if not words or {"-h", "--help"} & set(before_files):
        sys.stdout.write((_command_parser(name) if name in COMMANDS else _main_parser()).format_help())
        return None
    if "--version" in before_files:
        print(wiregrid.__version__)
        return None
    name, *rest = words
    if name.startswith("-"):
        hint = _nearest_flag(name, ()) or f"; a command comes first: {', '.join(COMMANDS)}"
        raise UsageError(f"unknown option '{name}'{hint}")
    if name not in COMMANDS:
        hint = suggestion(name, COMMANDS) or f"; the commands are {', '.join(COMMANDS)}"
        raise UsageError(f"unknown command '{name}'{hint}")

    command = COMMANDS[name]
    given = vars(_command_parser(name).parse_args(list(_respelt(rest, command))))
    keywords = {file.keyword: Path(given[file.keyword]) for file in command.files}
    groups = {title: _values(flags, given) for title, flags in command.groups.items()}
    return name, keywords | _values(command.flags, given) | groups


def _main_parser() -> _Parser:
    parser = _Parser(
        prog="wiregrid",
        usage="wiregrid COMMAND ...",
        description="Model wire antennas and wire-grid scatterers by the method of moments.",
        epilog="'wiregrid COMMAND --help' lists a command's options.",
    )
    listed = parser.add_argument_group("commands")
    for name, command in COMMANDS.items():
        listed.add_argument(name, help=command.summary)
    _list_general_flags(parser)
    return parser


def _command_parser(name: str) -> _Parser:
    command = COMMANDS[name]
    usage = f"wiregrid {name} [OPTIONS] {' '.join(file.name for file in command.files)}"
    parser = _Parser(prog=f"wiregrid {name}", usage=usage, description=command.summary)
    for file in command.files:
        parser.add_argument(file.keyword, metavar=file.name, help=file.help)
    for title, flags in {"": command.flags, **command.groups}.items():
        add = parser.add_argument_group(title).add_argument if title else parser.add_argument
        for flag in flags:
            if flag.value:
                add(flag.name, action="append", dest=flag.keyword, metavar=flag.value, help=flag.help)
            else:
                add(flag.name, action="store_true", dest=flag.keyword, help=flag.help)
    _list_general_flags(parser)
    return parser


def _respelt(words: Sequence[str], command: Command) -> Iterator[str]:
    """The words as argparse takes them. An unknown flag is refused, with the nearest one.

    Users may also write `--true_radius`, `--json=false` and `--tolerance -1e-3`.
    """
    flags = {flag.name: flag for flag in itertools.chain(command.flags, *command.groups.values())}
    remaining = iter(words)
    for word in remaining:
        if word == "--":
            yield from (word, *remaining)
        elif not word.startswith("-") or word == "-":
            yield word
        else:
            name, equals, value = word.partition("=")
            if not (flag := flags.get(name.replace("_", "-"))):
                raise UsageError(f"unknown option '{name}'{_nearest_flag(name, flags)}")
            if flag.value:
                if not equals and (value := next(remaining, "--")).startswith("--"):
                    raise UsageError(f"{flag.name} needs a value, as in {flag.name} {flag.value}")
                yield f"{flag.name}={value}"
            elif equals and value.lower() not in _TRUTH:
                raise UsageError(f"{flag.name} takes no value but true or false, not '{value}'")
            elif not equals or _TRUTH[value.lower()]:
                yield flag.name


def _nearest_flag(name: str, flags: Iterable[str]) -> str:
    """A suggestion. The leading dashes would make any two short flags look alike."""
    bare = [flag.lstrip("-") for flag in (*flags, "--help", "--version")]
    return suggestion(name.lstrip("-"), bare).replace(" '", " '--")


def _values(flags: Sequence[Flag], given: dict[str, Any]) -> dict[str, Any]:
    """By keyword. A flag that was left out is None, or False if it is a switch."""
    values = {}
    for flag in flags:
        value = given[flag.keyword]
        if flag.value and value and not flag.repeats:
            if len(value) > 1:
                raise UsageError(f"{flag.name} is given more than once")
            try:
                value = flag.convert(value[0])
            except ValueError as problem:
                raise UsageError(f"{flag.name} {problem}") from None
        values[flag.keyword] = value
    return values
