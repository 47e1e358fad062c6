"""The command line. For use from Python, see the packages `planning`, `abm` and `visualisation`."""

__all__: list[str] = []
