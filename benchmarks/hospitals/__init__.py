"""A bench of invented hospitals, each with its exports and its true next year.

It shares no code with the product and was written without sight of it. Keep it so: a forecast that matches a
generator which borrows its assumptions has proved nothing.

    hospital = Hospital(draw(7))
    hospital.write(Path("exports"))
    hospital.truth()
    hospital.play([Decision("sessions", "Orthopaedics", 3, minutes=240)])
"""

from .drawing import draw
from .hospital import Hospital
from .ways import Decision, Ways

__all__ = ["Decision", "Hospital", "Ways", "draw"]
