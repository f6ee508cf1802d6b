"""Compiles Quire with CMake. The libraries go inside the package, and the command beside Python.

There is no pyproject.toml, so that Debian's pip builds with the setuptools that is installed and
needs no network. $CMAKE_ARGS is passed on to CMake.
"""
import functools
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

from setuptools import Command, Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parents[2]


@functools.cache
def compiled() -> Path:
    folder = ROOT / "build-python"
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(len(os.sched_getaffinity(0)))
    subprocess.run(["cmake", "-S", ROOT, "-B", folder, "-DQUIRE_TOOLS=ON", "-DQUIRE_TESTS=OFF",
                    "-DCMAKE_BUILD_RPATH_USE_ORIGIN=ON",
                    *shlex.split(os.environ.get("CMAKE_ARGS", ""))], check=True)
    subprocess.run(["cmake", "--build", folder, "-j", jobs,
                    "--target", "quire_shared", "quire_tools_shared", "quire"], check=True)
    return folder


def deliver(target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(compiled() / target.name, target)


class BuildLibrary(build_ext):  # type: ignore[misc]  # setuptools has no types
    def get_ext_filename(self, name: str) -> str:
        return os.path.join(*name.split(".")) + ".so"

    def build_extension(self, extension: Extension) -> None:
        deliver(Path(self.get_ext_fullpath(extension.name)))


class BuildCommand(Command):  # type: ignore[misc]
    """Delivers the program itself: a Python wrapper would take longer to start than a query."""

    user_options: list[object] = []

    def initialize_options(self) -> None:
        self.build_dir = self.executable = self.force = None

    def finalize_options(self) -> None:
        self.set_undefined_options("build", ("build_scripts", "build_dir"))

    def get_source_files(self) -> list[str]:
        return []

    def run(self) -> None:
        deliver(Path(str(self.build_dir), "quire"))


setup(
    version=re.findall(r'QUIRE_VERSION "(.*)"', (ROOT / "engine/quire.h").read_text())[0],
    ext_modules=[Extension(f"quire.{name}", sources=[]) for name in ("libquire", "libquire_tools")],
    scripts=["quire"],
    cmdclass={"build_ext": BuildLibrary, "build_scripts": BuildCommand},
)
