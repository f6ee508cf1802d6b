"""Compiles libquire with CMake and puts it inside the package.

There is no pyproject.toml, so that Debian's pip builds with the setuptools that is installed and
needs no network. $CMAKE_ARGS is passed on to CMake.
"""
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parents[2]


class BuildLibrary(build_ext):  # type: ignore[misc]  # setuptools has no types
    def get_ext_filename(self, name: str) -> str:
        return os.path.join(*name.split(".")) + ".so"

    def build_extension(self, extension: Extension) -> None:
        folder = ROOT / "build-python"
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(len(os.sched_getaffinity(0)))
        subprocess.run(["cmake", "-S", ROOT, "-B", folder, "-DQUIRE_TOOLS=OFF", "-DQUIRE_TESTS=OFF",
                        *shlex.split(os.environ.get("CMAKE_ARGS", ""))], check=True)
        subprocess.run(["cmake", "--build", folder, "--target", "quire_shared", "-j", jobs],
                       check=True)
        target = Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(folder / "libquire.so", target)


setup(
    version=re.findall(r'QUIRE_VERSION "(.*)"', (ROOT / "engine/quire.h").read_text())[0],
    ext_modules=[Extension("quire.libquire", sources=[])],
    cmdclass={"build_ext": BuildLibrary},
)
