"""Unpacks the Debian servers into .servers/, without root and without installing services."""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

SERVERS = Path(__file__).resolve().parents[2] / ".servers"
PACKAGES = {
    "mosquitto": ["mosquitto", "mosquitto_passwd"],
    "gpsd": ["gpsd"],
    "influxdb": ["influxd"],
    "victoria-metrics": ["victoria-metrics"],
    "clickhouse-server": ["clickhouse-server"],
}


def find_program(name):
    """The program on PATH, else the unpacked one, else None."""
    return shutil.which(name) or shutil.which(name, path=SERVERS / "bin")


def _run(*command, cwd=None):
    done = subprocess.run(
        command, cwd=cwd, capture_output=True, text=True, timeout=300, check=False
    )
    if done.returncode:
        raise OSError(f"{command[0]} failed: {done.stderr.strip()}")
    return done.stdout


def _private_lists():
    """Options that make apt use package lists of our own, freshly updated."""
    lists = SERVERS / "apt" / "lists"
    (lists / "partial").mkdir(parents=True, exist_ok=True)
    options = ["-o", f"Dir::State::Lists={lists}", "-o", f"Dir::Cache={lists.parent}"]
    _run("apt-get", *options, "update")
    return options


def _unpack(package, apt_options):
    apt = ["apt-get", *apt_options]
    # A simulated install names the libraries that this machine lacks.
    plan = _run(*apt, "--simulate", "--no-install-recommends", "install", package)
    missing = [line.split()[1] for line in plan.splitlines() if line.startswith("Inst ")]
    with tempfile.TemporaryDirectory() as downloads:
        _run(*apt, "download", *{package, *missing}, cwd=downloads)
        for archive in Path(downloads).glob("*.deb"):
            _run("dpkg", "-x", archive, SERVERS / package)


def _write_launcher(package, name):
    """A script that runs the program with the libraries unpacked beside it."""
    root = SERVERS / package
    program = next(root.glob(f"usr/*bin/{name}"), None)
    if program is None:
        raise OSError(f"the package holds no {name}")
    folders = sorted({library.parent for library in root.rglob("lib*.so*")})

    def from_launcher(path):
        return '"$servers"/' + shlex.quote(str(path.relative_to(SERVERS)))

    lines = ["#!/bin/sh", 'servers="$(dirname "$0")/.."']
    if folders:
        lines.append("export LD_LIBRARY_PATH=" + os.pathsep.join(map(from_launcher, folders)))
    lines.append(f'exec {from_launcher(program)} "$@"\n')
    launcher = SERVERS / "bin" / name
    launcher.write_text("\n".join(lines))
    launcher.chmod(0o755)


def obtain(package):
    (SERVERS / "bin").mkdir(parents=True, exist_ok=True)
    try:
        _unpack(package, [])
    except OSError:  # the machine's lists are empty or out of date
        _unpack(package, _private_lists())
    for name in PACKAGES[package]:
        _write_launcher(package, name)


def main():
    for package, programs in PACKAGES.items():
        if all(map(find_program, programs)):
            continue
        print(f"Unpacking {package} into {SERVERS.name}/", flush=True)
        try:
            obtain(package)
        except (OSError, subprocess.TimeoutExpired) as error:
            print(f"Going on without {package}: {error}", file=sys.stderr)


if __name__ == "__main__":
    main()
