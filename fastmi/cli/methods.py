"""How commands take a method in, and give one out."""

from argparse import Namespace
from pathlib import Path

import fastmi
from fastmi.algebra.numbers import Number, exact_text, rounded_text
from fastmi.catalog.loading import catalogue_name, opened
from fastmi.cli.terminal import aligned, format_by_ending, note, print_json
from fastmi.errors import InputError
from fastmi.formats.files import atomic
from fastmi.formats.method_file import to_document
from fastmi.method.method import STEP_NAMES, Method, parts, stage_table


def loaded(name: str, arguments: Namespace) -> Method:
    """Return a method, and say on standard error how its file was read if that took a choice."""
    is_one_of_several = len(getattr(arguments, "methods", ())) > 1  # then --read and --pick are for the files
    is_left_alone = is_one_of_several and catalogue_name(name)
    source = opened(name) if is_left_alone else opened(name, arguments.read, pick=arguments.pick)
    if source.read_as:
        note(f"{source.label} was read as {source.read_as}")
    return source.method


def number_text(method: Method, value: Number) -> str:
    """Return a fraction for an exact method, and otherwise as many digits as its coefficients have."""
    places = max(part.places or 0 for part in parts(method))
    return rounded_text(value, max(17, places)) if places else exact_text(value)


def method_text(method: Method) -> str:
    """Return a table of the steps and one of the commutators, for the kernel and for any processor."""
    blocks = []
    for part in parts(method):
        header, *stages = stage_table(part)
        steps = sum(name in STEP_NAMES for name in header) + 1
        terms = [
            [row[0], key, x] for row in stages for key, x in zip(header[steps:], row[steps:], strict=True) if x != "0"
        ]
        if part is not method:
            blocks.append("processor, applied before the steps and undone after them:")
        blocks.append(aligned(row[:steps] for row in (header, *stages)))
        if terms:
            blocks.append(aligned([["stage", "commutator", "coefficient"], *terms]))
    return "\n\n".join(blocks)


def store(method: Method, output: str | None) -> bool:
    """Write a method in the format of the output's ending, or else as a method file. Tell whether there is a file."""
    if not output or output == "-":
        return False
    format = format_by_ending(output) or "json"
    if format == "json":
        fastmi.save(method, output)
        return True
    try:
        text = fastmi.export(method, format)
    except InputError as error:
        raise InputError(f"cannot write {output}: {error}. A .json file holds any method") from None
    with atomic(output) as file:
        file.write(text)
    return True


def deliver(method: Method, arguments: Namespace) -> None:
    """Write a method that a command made, or print it."""
    is_stored = store(method, arguments.output)
    if arguments.json:
        print_json(to_document(method))
    else:
        print(f"wrote {arguments.output}" if is_stored else method_text(method))


def labelled(arguments: Namespace) -> list[Method]:
    """Return the methods of a command, where one from a file has that file's name.

    Files of one name in different folders keep their paths.
    """
    methods, stems = [loaded(name, arguments) for name in arguments.methods], [Path(x).stem for x in arguments.methods]
    return [
        method.replace(name=stem if stems.count(stem) == 1 else name) if Path(name).is_file() else method
        for method, name, stem in zip(methods, arguments.methods, stems, strict=True)
    ]
