"""A tiny kernel in a copy of the runtime, run in a new process each time."""

import ast
import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import lergm
from lergm.runtime import build
from lergm.runtime.compilation import kernel

# Every test starts Python and compiles, several times.
pytestmark = pytest.mark.slow

PACKAGE = Path(lergm.__file__).parent
KERNEL = """
from lergm.helper import scaled
from lergm.runtime.compilation import kernel

@kernel
def answer(pair):
    return scaled(pair.first)
"""
HELPER = """
from lergm.constants import FACTOR
from lergm.runtime.compilation import uncounted

@uncounted
def scaled(number):
    return FACTOR * number
"""
PROGRAM = """
from lergm.pairs import Pair
from lergm.tiny import answer
print(answer(Pair(first=1, second=100)), "loaded" if answer.stats.cache_hits else "compiled")
"""
# Windows says that the folder can be written to, and refuses each file, so `tempfile` tries on.
WINDOWS = """
import atexit, os, pathlib, sys, tempfile, types
tempfile._os = types.SimpleNamespace(**vars(os) | {"name": "nt"})
tempfile._O_TMPFILE_WORKS = False
refused, folder = [], os.path.abspath("lergm/__pycache__") + os.sep
def refuse(event, details):
    if event == "open" and str(details[0]).startswith(folder) and details[2] & 3:
        refused.append(details[0])
        raise PermissionError if len(refused) < 1000 else OSError
sys.addaudithook(refuse)
atexit.register(lambda: pathlib.Path("refusals").write_text(str(len(refused))))
"""
PAIRS = "import collections\nPair = collections.namedtuple('Pair', '{}')"


def copy_package(source, target):
    shutil.copytree(source, target, ignore=shutil.ignore_patterns("__pycache__"))


def run_python(folder, code):
    """With nowhere to write but the package: no folder can be made under a file, even by root."""
    (folder / "file").touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(folder / "file"))
    command = [sys.executable, "-B", "-c", code]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | homes, capture_output=True, text=True, check=False
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


class Install:
    def __init__(self, folder):
        self.package = folder / "lergm"
        self.cache = self.package / "__pycache__"
        copy_package(PACKAGE / "runtime", self.package / "runtime")
        shutil.copy(PACKAGE / "errors.py", self.package)
        self.write(__init__="", tiny=KERNEL, helper=HELPER, constants="FACTOR = 2")
        self.write(pairs=PAIRS.format("first second"))

    def write(self, **sources):
        for module, source in sources.items():
            (self.package / f"{module}.py").write_text(source)

    def run(self, before=""):
        return run_python(self.package.parent, before + PROGRAM)


@pytest.fixture
def install(tmp_path):
    return Install(tmp_path)


def test_only_a_change_behind_a_kernel_compiles_it_again(install):
    assert install.run() == "2 compiled"
    install.write(unrelated="FACTOR = 5")
    assert install.run() == "2 loaded"
    install.write(constants="FACTOR = 3")
    assert install.run() == "3 compiled"
    assert len(list(install.cache.glob("tiny.*"))) == 1
    # The kernel does not import the type of its argument.
    install.write(pairs=PAIRS.format("second first"))
    assert install.run() == "3 compiled"


def test_files_of_numbas_own_cache_are_neither_used_nor_kept(install):
    compilation = install.package / "runtime" / "compilation.py"
    current = compilation.read_text(encoding="utf-8")
    compilation.write_text("import numba\nkernel = uncounted = numba.njit(cache=True)")
    assert install.run() == "2 compiled"
    left = set(install.cache.glob("*.nb[ci]"))
    install.write(constants="FACTOR = 3")
    # This stale answer is why lergm has a cache of its own.
    assert install.run() == "2 loaded"
    compilation.write_text(current, encoding="utf-8")
    assert install.run() == "3 compiled"
    assert left
    assert not any(path.exists() for path in left)


def test_damaged_files_are_compiled_again_and_replaced(install):
    install.run()
    (kernel,), (helper,) = install.cache.glob("tiny.*"), install.cache.glob("helper.*")
    # One bit of the machine code: the file still unpickles.
    content = bytearray(kernel.read_bytes())
    content[500] ^= 1
    kernel.write_bytes(content)
    helper.write_bytes(b"")
    assert install.run() == "2 compiled"
    assert install.run() == "2 loaded"


def test_a_failed_write_costs_nothing_and_leaves_nothing(install):
    pytest.importorskip("resource", reason="the size of files cannot be limited here")
    full_disk = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert install.run(before=full_disk) == "2 compiled"
    assert list(install.cache.iterdir()) == []


def test_a_folder_that_windows_refuses_is_tried_once_and_the_next_is_used(install, tmp_path):
    elsewhere = "import platformdirs, pathlib\n"
    elsewhere += "platformdirs.user_cache_path = lambda *_: pathlib.Path('cache').absolute()"
    assert install.run(before=WINDOWS + elsewhere) == "2 compiled"
    assert (tmp_path / "refusals").read_text() == "1"
    assert install.run(before=WINDOWS + elsewhere) == "2 loaded"


@pytest.mark.parametrize(
    "removal",
    [
        "del caching.FunctionCache, compiler.CompileResult._reduce, cpu.CPUTargetOptions",
        "cpu.CPUTargetOptions = object; del serialize.dumps, compiler.CompileResult._rebuild",
        "del compiler.CompileResult._reduce, codegen.JITCodeLibrary",
    ],
)
def test_kernels_run_without_the_private_parts_of_numba(install, removal):
    # numba first loads its own modules, which use those parts too.
    later = "import numba; numba.njit(lambda: 0)()\n"
    later += f"from numba.core import caching, codegen, compiler, cpu, serialize; {removal}"
    assert install.run(before=later) == "2 compiled"


def test_kernels_of_one_factory_are_kept_apart(install):
    factory = "from lergm.runtime.compilation import kernel\n"
    install.write(factory=factory + "def constant(n): return kernel(lambda: n)")
    program = "from lergm.factory import constant\nfor f in map(constant, (1, 2)): "
    program += "print(f(), len(f.stats.cache_hits))"
    assert run_python(install.package.parent, program).split() == ["1", "0", "2", "0"]
    assert run_python(install.package.parent, program).split() == ["1", "1", "2", "1"]


def test_listeners_hear_of_compiling_and_not_of_loading(install):
    listener = "from lergm.runtime.progress import *\n"
    listener += "class Printer(Progress): update = lambda _, update: print(update.stage[:9])\n"
    listener += "(kept := listening(Printer())).__enter__()"
    assert install.run(before=listener).startswith("Compiling")
    assert install.run(before=listener) == "2 loaded"


def test_an_upgrade_under_a_running_process_does_not_label_old_code_as_new(install):
    upgrade = "import lergm.constants, lergm.runtime.build, pathlib\n"
    upgrade += "pathlib.Path('lergm/constants.py').write_text('FACTOR = 3')"
    assert install.run(before=upgrade) == "2 compiled"
    assert install.run() == "3 compiled"


def test_a_kernel_outside_the_package_is_never_stale(install, tmp_path):
    (tmp_path / "own").mkdir()
    script = "from lergm.runtime.compilation import kernel\nprint(kernel(lambda: {})())"
    program = "import sys; sys.path.append('own'); import script"
    for number in "12":
        (tmp_path / "own" / "script.py").write_text(script.format(number))
        assert run_python(tmp_path, program) == number


def test_a_read_only_install_without_a_home_gives_its_version_and_fits(tmp_path):
    copy_package(PACKAGE, tmp_path / "lergm")
    for source in list(tmp_path.rglob("__init__.py")):
        (source.parent / "__pycache__").touch()
    program = """
import lergm, lergm.cli
net = lergm.Network.from_edges([(0, 1), (3, 4), (4, 5), (2, 3)], 6)
print(lergm.__file__, lergm.fit(net, "edges", blocks=[0, 0, 0, 1, 1, 1]).converged)
lergm.cli.main(["--version"])
"""
    fitted, version = run_python(tmp_path, program).splitlines()
    assert fitted == f"{tmp_path.resolve() / 'lergm' / '__init__.py'} True"
    assert version.startswith("lergm ")
    assert list(tmp_path.rglob("*.nb[ci]")) == []


def test_the_package_digest_follows_the_code_and_not_how_it_was_installed(install):
    def digest():
        program = "from lergm.runtime.build import package_digest; print(package_digest())"
        return run_python(install.package.parent, program)

    first = digest()
    for folder in ("_app", ".ipynb_checkpoints"):
        (install.package / folder).mkdir()
        (install.package / folder / "page.py").write_text("PAGE = 1")
    (install.package / "tiny.py").write_bytes(KERNEL.replace("\n", "\r\n").encode())
    assert digest() == first
    install.write(unrelated="FACTOR = 5")
    assert digest() != first


def test_the_digests_see_every_import_that_python_does():
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        expected = set()
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, path
                expected |= {node.module, *(f"{node.module}.{name.name}" for name in node.names)}
            elif isinstance(node, ast.Import):
                expected |= {name.name for name in node.names}
        seen = build._imported_by(".".join(parts).removesuffix(".__init__"))
        assert {name for name in expected if name.startswith("lergm.")} <= set(seen), path


def test_compiling_leaves_the_garbage_collector_as_it_was_even_if_it_fails():
    assert kernel(lambda: 1)() == 1 and gc.isenabled()
    with pytest.raises(numba.TypingError):
        kernel(lambda: object())()
    assert gc.isenabled()
