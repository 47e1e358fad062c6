"""Two scripted runs, small enough to count by hand."""

from dataclasses import replace

from abm.studies.study import Candidate
from tests.support import category, hospital, run_to, scripted, session, with_sessions

SETTINGS = {"cycles": 3, "warmup": 1, "seed": 7}


def pooled(until=21):
    """Six A and five B join on day 0.

    Two B are operated on day 9, and two on day 16. Five A are operated on day 12. The sixth is cancelled, since IC has
    five beds on Saturday, and is operated on day 19. Three emergencies of B are operated in the night of day 3, and
    two of A are sent elsewhere on day 13.
    """
    kinds = category("A", 2, (2, 0)), category("B", 3, (0, 3))
    model = scripted(hospital(*kinds, hours=20, ic=[10] * 5 + [5, 5], mc=4), {"A": [0, 0, 0, 0, 6], "B": [0, 2]})
    for name in "AAAAAABBBBB":
        model.add_elective(name)
    run_to(model, 2)
    for _ in range(3):
        model.add_emergency("B")
    if until >= 13:
        run_to(model, 13, "night").add_emergency("A")
        model.add_emergency("A")
    return run_to(model, until)


def in_rooms(until=14):
    """Seven Knees and two Eyes join on day 0, and there is half an hour between cases.

    On day 2, the Eyes are in the room for 2 of U's 4 hours, a day after they were due. On day 8, three Knees are in
    time, and their list takes 10 of T's 8 hours. The other two sessions stand empty. On day 14, four Knees are past
    their due day and the standard, and one who joined on day 10 is within both.
    """
    kinds = [
        category("Knee", 3, (0, 2), priority_shares={"Routine": 1}),
        category("Eye", 1, (0, 0), team="U", priority_shares={"Soon": 1}),
    ]
    priorities = [{"name": "Soon", "due_days": 1, "share": 0.5}, {"name": "Routine", "due_days": 10, "share": 0.5}]
    sessions = [session("A", "Mon", "T"), session("B", "Tue", "U", hours=4)]
    rooms = with_sessions(kinds, sessions, 30, priorities=priorities, standard_weeks=1)
    model = scripted(rooms, {"Knee": [3], "Eye": [0, 2]}, elective_overrun=9)
    for name in ["Knee"] * 7 + ["Eye"] * 2:
        model.add_elective(name)
    if until >= 10:
        run_to(model, 10).add_elective("Knee")
    return run_to(model, until)


def candidate(name, choices, runs, summary):
    """A strategy whose runs have these indicators, and otherwise those of `summary`."""
    made = Candidate(name, choices, {"hospital": hospital(category("A"), category("B")), **SETTINGS})
    for replicate, indicators in enumerate(runs):
        made.add(replicate, replace(summary, indicators=summary.indicators | indicators))
    return made
