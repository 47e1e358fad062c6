"""Next week's operating lists, as the booking rule would fill them today."""

from collections import Counter
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any, NamedTuple

import pandas as pd

from abm.model import HospitalModel
from planning import Hospital
from planning.exact.theatre import chance_of_ending_late
from planning.hospital.sessions import clock
from planning.hospital.variation import Variation

_SESSION_COLUMNS = ["date", "room", "team", "start", "end", "cases", "expected_end", "chance_running_over"]


class Proposal(NamedTuple):
    booked: list[date | None]  # for each patient of the census
    places: pd.DataFrame  # by the same index, with sessions: room, team, expected_start, chance_running_over
    sessions: pd.DataFrame


def propose(settings: Mapping[str, Any]) -> Proposal:
    hospital: Hospital = settings["hospital"]
    as_planned = {"variation": Variation(), "booking_notice_days": max(hospital.notice_days, 7)}
    model = HospitalModel(**{**settings, "hospital": hospital.model_copy(update=as_planned)})
    index = {patient: at for at, patient in enumerate(model.census_patients)}

    def date_of(day: int) -> date:
        return settings["census"].date + timedelta(day - model.day - 1)  # type: ignore[no-any-return]

    places: dict[int, tuple[Any, ...]] = {}
    sessions = []
    for day, coming in model.scheduler.booked.items():
        starts = {patient: hour for patient, _, hour in coming.starts}
        for at, session in enumerate(coming.sessions if day <= model.day + 7 else ()):
            if own := [patient for patient in starts if patient.session == at and patient in index]:
                cases = Counter(patient.category.name for patient in own)
                chance = round(chance_of_ending_late(hospital, cases, session.hours), 3)
                times = map(clock, (session.start, session.end))
                ends = clock(session.start + hospital.day_shift.expected_hours(cases))
                sessions.append((date_of(day), session.room, session.team, *times, len(own), ends, chance))
                places |= {index[p]: (len(sessions), session.room, session.team, clock(starts[p]), chance) for p in own}
    columns = ["session", "room", "team", "expected_start", "chance_running_over"]
    return Proposal(
        [None if patient.booked_day is None else date_of(patient.booked_day) for patient in index],
        pd.DataFrame(places.values(), index=list(places), columns=columns),
        pd.DataFrame(sessions, columns=_SESSION_COLUMNS),
    )


def operating_list(hospital: Hospital, patients: pd.DataFrame, proposal: Proposal, start: date) -> pd.DataFrame:
    week = [start + timedelta(day) for day in range(7)]
    chosen = patients[patients.booked_date.map(week.__contains__).astype(bool)].rename(columns={"booked_date": "date"})
    hours = {category.name: category.operation_hours for category in hospital.categories}
    columns = ["date", "patient", "category", "days_waited", "chance_cancelled"]
    table = chosen[columns + ["priority", "due_date"] * bool(hospital.priorities)]
    table = table.assign(operation_hours=chosen.category.map(hours))
    if not hospital.sessions:
        return table.sort_values("date", kind="stable")
    return table.join(proposal.places).sort_values(["date", "session", "expected_start"]).drop(columns="session")
