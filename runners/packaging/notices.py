"""Writes into a wheel the licence of everything that it carries. A missing text is an error."""

import json
import shutil
import sys
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path

HEADER_ONLY = ["eigen", "libboost-headers", "nlohmann_json", "xsimd", "xtensor", "xtl"]

PREAMBLE = """\
proxkit's own code is under the MIT licence, in LICENSE. This wheel also carries the works listed
below, each under the terms in the folder of its name.

The libraries in proxkit.libs are conda-forge's builds. They were stripped, and their names, search
paths, symbol versions and symbol bindings were changed so that they clash with no other copy. Each
is linked dynamically, and may be replaced. The conda package of the given version and build holds
its recipe, with the address of its source and any patches. Whoever passes this wheel on must also
offer the source of the works that are under the GPL, the LGPL or the MPL.

This software is based in part on the work of the Independent JPEG Group.
"""

FFTW = """
FFTW is under the GNU General Public License, version 2 or later, and proxkit-fftw*.so link it. So
this wheel as a whole may be passed on only under the GPL, with the source of FFTW and of proxkit
(its sdist). That means version 3, because oneTBB and OpenSSL are under the Apache License 2.0. The
same holds for a program that you distribute together with this wheel as one work. Using the wheel,
and publishing its results, brings no obligation. A wheel built with no fftw in PROXKIT_PLUGINS
holds no FFTW.
"""


@dataclass
class Work:
    name: str
    version: str
    licence: str
    texts: dict[str, Path]
    files: list[str] = field(default_factory=list)


class Environment:
    def __init__(self, prefix: Path) -> None:
        self._prefix = prefix
        records = (json.loads(file.read_text()) for file in prefix.glob("conda-meta/*.json"))
        self._records = {record["name"]: record for record in records}

    def owner(self, file: Path) -> str:
        path = str(file.relative_to(self._prefix))
        return str(next(name for name, record in self._records.items() if path in record["files"]))

    def _texts(self, name: str) -> dict[str, Path]:
        folder = Path(self._records[name]["extracted_package_dir"]) / "info" / "licenses"
        return {str(file.relative_to(folder)): file for file in folder.rglob("*") if file.is_file()}

    def work(self, name: str) -> Work:
        record = self._records[name]
        work = Work(name, f"{record['version']} {record['build']}", record["license"], {})
        work.texts = self._texts(name)
        if name == "pugixml":  # Its package holds only a pointer to the text.
            work.texts = {"pugixml.hpp": self._prefix / "include" / "pugixml.hpp"}
        if "GCC-exception" in work.licence:  # GCC's packages come without the GPL's text.
            binutils = next(each for each in self._records if each.startswith("binutils_impl"))
            work.texts["COPYING3"] = self._texts(binutils)["COPYING3"]
            exception = next(self._prefix.glob("share/licenses/*/RUNTIME.LIBRARY.EXCEPTION"))
            work.texts[exception.name] = exception
        return work

    def quadmath(self, gcc: Work) -> Work:
        """It is packaged with GCC's runtime, whose licence it does not share."""
        texts = {"COPYING.LIB": self._texts("libiconv")["COPYING.LIB"]}
        return Work("libquadmath", f"of {gcc.name} {gcc.version}", "LGPL-2.1-or-later", texts)


def nanobind() -> Work:
    """With the hash table that it includes, whose licence stands only in its header."""
    package = metadata.distribution("nanobind")
    files = {file.name: Path(file.locate()) for file in package.files or []}
    texts = {name: files[name] for name in ["LICENSE", "robin_map.h"]}
    return Work("nanobind", package.version, "BSD-3-Clause AND MIT", texts)


def works_in(prefix: Path, libraries: dict[str, Path]) -> list[Work]:
    environment = Environment(prefix)
    works = {name: environment.work(name) for name in HEADER_ONLY} | {"nanobind": nanobind()}
    for name, source in sorted(libraries.items()):
        work = environment.work(environment.owner(source))
        if name.startswith("libquadmath"):
            work = environment.quadmath(work)
        works.setdefault(work.name, work).files.append(name)
    return [works[name] for name in sorted(works)]


def write(wheel: Path, prefix: Path, libraries: dict[str, Path]) -> None:
    """`libraries` maps each bundled file's name to its original in the conda prefix."""
    works = works_in(prefix, libraries)
    info = next(wheel.glob("*.dist-info"))
    text = PREAMBLE + (FFTW if any(work.name == "fftw" for work in works) else "")
    written = ["NOTICES"]
    for work in works:
        # Every one of these licences disclaims warranty, and a mere mention of one does not.
        if not any(b"warrant" in file.read_bytes().lower() for file in work.texts.values()):
            sys.exit(f"notices.py: {work.name} has no licence text in conda's package cache")
        text += f"\n{work.name} {work.version}: {work.licence}\n"
        text += f"    {', '.join(work.files) or 'compiled in'}\n"
        for name, source in sorted(work.texts.items()):
            written.append(f"{work.name}/{name}")
            (info / "licenses" / written[-1]).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, info / "licenses" / written[-1])
    (info / "licenses" / "NOTICES").write_text(text)

    licences = sorted(
        {f"({w.licence})" if " " in w.licence else w.licence for w in works} | {"MIT"}
    )
    fields = f"License-Expression: {' AND '.join(licences)}\n"
    fields += "".join(f"License-File: {name}\n" for name in written)
    before, found, after = (info / "METADATA").read_text().partition("License-Expression: MIT\n")
    if not found:
        sys.exit("notices.py: the wheel's METADATA does not give MIT as its licence")
    (info / "METADATA").write_text(before + fields + after)
