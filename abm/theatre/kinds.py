"""The one place at which the model chooses between a pool of hours and sessions in rooms."""

from typing import NamedTuple

from abm.booking.diary import Diary, PoolDiary
from abm.booking.session_diary import SessionDiary
from abm.theatre.rooms import Rooms
from abm.theatre.theatre import Pool, Theatre
from abm.world.timetable import PoolTimetable, SessionTimetable, Timetable
from abm.world.turnout import PoolTurnout, SessionTurnout, Turnout
from planning.hospital.day_shift import PoolOfHours, SessionsInRooms
from planning.hospital.description import Hospital


class Kind(NamedTuple):
    timetable: type[Timetable]
    turnout: type[Turnout]
    diary: type[Diary]
    theatre: type[Theatre]


_KINDS = {
    PoolOfHours: Kind(PoolTimetable, PoolTurnout, PoolDiary, Pool),
    SessionsInRooms: Kind(SessionTimetable, SessionTurnout, SessionDiary, Rooms),
}


def kind_of(hospital: Hospital) -> Kind:
    return _KINDS[type(hospital.day_shift)]
