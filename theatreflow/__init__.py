"""Plan elective surgery, then see what emergencies and long stays do to the plan.

The names are listed in __init__.pyi and load on first use, so that `theatreflow --help` stays quick.
"""

from importlib.metadata import version

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = version("theatreflow")
