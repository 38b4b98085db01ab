"""Installs the build under test, and asks Debian and the command's help what to expect of it."""
import re
import shutil
import subprocess
import unittest
from collections.abc import Iterable
from pathlib import Path

from support.command import MOSAIC, Word
from support.processes import DEADLINE_S

BUILD_FOLDER = MOSAIC.parents[1]
on_debian = unittest.skipUnless(shutil.which("dpkg-query"), "needs Debian's package database")


def output_of(*command: Word) -> str:
    return subprocess.check_output([str(word) for word in command], text=True, timeout=DEADLINE_S)


def install_and_move(folder: Path) -> Path:
    """Returns the prefix, which is no longer the one that was installed to."""
    output_of("cmake", "--install", BUILD_FOLDER, "--prefix", folder / "first place")
    return (folder / "first place").rename(folder / "it's moved")


def commands() -> list[str]:
    return re.findall(r"^  ([a-z]\S*)", output_of(MOSAIC, "--help").partition("Commands:\n")[2].partition("\n\n")[0],
                      re.MULTILINE)


def options_of(*command: str) -> dict[str, str]:
    """The help of each spelling of each option."""
    rows = re.findall(r"^  (-\S+)(?: \S+)*\s\s+(.+)", output_of(MOSAIC, *command, "--help"), re.MULTILINE)
    return {name: text for names, text in rows for name in names.split(",")}


def owners_of(files: Iterable[str]) -> set[str]:
    # The database knows some files by /lib, and others by /usr/lib.
    patterns = [f"*/{Path(file).parent.name}/{Path(file).name}" for file in files]
    return {line.partition(":")[0] for line in output_of("dpkg-query", "--search", *patterns).splitlines()}


def package_names(relations: str) -> list[str]:
    return re.findall(r"(?:^|,) *([a-z0-9][a-z0-9+.-]+)", relations)


def with_dependencies(packages: Iterable[str]) -> set[str]:
    """What installing these is sure to bring. It goes by the installed versions, and by the first of alternatives."""
    rows = output_of("dpkg-query", "--show", "--showformat=${Package}\t${Depends},${Pre-Depends}\n").splitlines()
    needs = {name: package_names(relations) for name, relations in (row.split("\t") for row in rows)}
    found, waiting = set(), list(packages)
    while waiting:
        if (package := waiting.pop()) not in found:
            found.add(package)
            waiting += needs.get(package, [])
    return found


def libraries_of(binary: Path) -> list[str]:
    return re.findall(r"=> (/\S+)", output_of("ldd", binary))
