"""The `hscore` command. Its modules are not a public API."""

__version__ = "1.1.0"
