"""The product as a user installs it. Its dependencies are borrowed from the tests' environment."""

import os
import subprocess
import sys
import sysconfig
import venv

from tests.support.homes import ROOT


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def pip(*arguments):
    return call(sys.executable, "-m", "pip", "--quiet", *arguments)


def wheel(folder):
    pip("wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    return next(folder.glob("*.whl"))


def installed(requirement, folder):
    """Gives the new environment's scripts. A .pth file adds packages, but not the editable checkout."""
    environment = folder / "environment"
    venv.create(environment)
    pip("--python", environment / "bin" / "python", "install", "--no-deps", requirement)
    (packages,) = environment.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return environment / "bin"


def run(scripts, folder, *arguments, program="predation"):
    env = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "PREDATION_HOME")}
    return call(scripts / program, *arguments, cwd=folder, env=env)
