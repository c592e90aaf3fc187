"""Runs the ``dagster-daemon`` command with this interpreter, whatever is on the PATH."""

from importlib.metadata import entry_points

if __name__ == "__main__":
    (command,) = entry_points(group="console_scripts", name="dagster-daemon")
    command.load()()
