"""Set theatreflow up beside this file, then run it. It needs only Python 3.11 or later.

python start.py run --overplanning large    any theatreflow command
python start.py test                        the tests
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path, PurePath, PureWindowsPath

WINDOWS_LIMIT = 259  # characters in a path, unless an administrator allows more
DEEPEST = 150  # no installed file is further below the environment than this
_ON_ALL_CORES = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile"]  # add -n 0 for one process


def environment(project: PurePath, user: PurePath) -> PurePath:
    """Beside this file, unless Windows would refuse the paths there."""
    name = f".venv-{sys.version_info.major}.{sys.version_info.minor}"
    if isinstance(project, PureWindowsPath) and len(str(project / name)) + 1 + DEEPEST > WINDOWS_LIMIT:
        return user / ".theatreflow" / hashlib.sha256(bytes(project)).hexdigest()[:8] / name
    return project / name


HERE = Path(__file__).resolve().parent
HOME = Path(environment(HERE, Path(os.environ.get("USERPROFILE", HERE))))
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(for_tests: bool) -> None:
    """Install once for each version of pyproject.toml."""
    wanted = hashlib.sha256((HERE / "pyproject.toml").read_bytes() + bytes(HERE)).hexdigest()
    stamps = [HOME / "installed-dev"] if for_tests else [HOME / "installed", HOME / "installed-dev"]
    if any(stamp.exists() and stamp.read_text(encoding="ascii") == wanted for stamp in stamps):
        return
    print(f"Installing into {HOME}. This takes a few minutes, once.", file=sys.stderr)
    try:
        venv.create(HOME, with_pip=True)
        # An older wheel is better than a newer release that needs a compiler.
        pip = [str(PYTHON), "-m", "pip", "install", "--prefer-binary", "--quiet", "--disable-pip-version-check"]
        subprocess.run([*pip, "--editable", ".[dev]" if for_tests else "."], cwd=HERE, stdout=sys.stderr, check=True)
    except (subprocess.CalledProcessError, OSError) as error:
        sys.exit(f"The installation failed: {error}\nWithout internet, see docs/install.md.")
    stamps[0].write_text(wanted, encoding="ascii")


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("theatreflow needs Python 3.11 or later.")
    testing = arguments[:1] == ["test"]
    install(testing)
    module = ["pytest", *_ON_ALL_CORES, *arguments[1:]] if testing else ["theatreflow", *(arguments or ["--help"])]
    process = subprocess.Popen([str(PYTHON), "-m", *module], cwd=HERE if testing else None)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue  # the command got the same Ctrl-C, and is saving its work


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
