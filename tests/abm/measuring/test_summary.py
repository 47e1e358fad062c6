"""What a run leaves behind about its lists, and what is concluded from it."""

import pytest

from abm.measuring.counts import CategoryCounts, DailyUse, PeriodCounts
from abm.measuring.events import StillWaiting
from abm.measuring.results import Results
from abm.measuring.summary import ListState, Summary, summarise
from tests.abm.measuring.watching import BUSY, CYCLE_DAYS, CYCLES, watched
from tests.support import category, hospital, run_to, scripted

WEEKS = 100


def test_the_state_of_each_list_equals_an_onlookers_count():
    seen = watched()
    halfway = 2 * CYCLE_DAYS  # two of the four batches
    for described, state in zip(BUSY.categories, seen.model.summary().lists, strict=True):
        own = seen.patients[(seen.patients.category == described.name) & ~seen.patients.emergency]
        arrived = (own.arrived_on > halfway).sum()
        gone = (own.operated_on > halfway).sum() + (own[own.state == "left"].gone_on > halfway).sum()
        assert (state.late_arrivals, state.late_growth) == (arrived, arrived - gone)
        assert state.expected_arrivals == pytest.approx(CYCLES * described.electives_per_cycle)
        assert state.ages == seen.waiting[seen.waiting.category == described.name].wait.value_counts().to_dict()


@pytest.mark.parametrize(("cycles", "late_arrivals"), [(1, 0), (2, 1)])
def test_a_run_needs_two_cycles_to_have_a_second_half(cycles, late_arrivals):
    model = scripted(hospital(), cycles=cycles)
    for cycle in range(cycles):
        run_to(model, 7 * cycle + 1).add_elective("A")
    assert run_to(model, 7 * cycles).summary().lists[0].late_arrivals == late_arrivals


def test_patients_who_can_never_fit_or_were_often_cancelled_are_counted_and_named():
    model = scripted(hospital())
    patient = StillWaiting("A", 5, 0, None, None, False, 5, 0)
    waiting = [patient._replace(cancellations=times) for times in (9, 10, 11)]
    waiting += [patient._replace(refused_by="IC")] * 3
    run = summarise(model.log.tally, waiting, [0], model.hospital, model.weights)
    assert run.waiting == {}  # there are no priorities
    one, two = Results(model.hospital, [run]), Results(model.hospital, [run, run])
    assert (one.set_aside, two.set_aside) == (3, 3)
    assert one.warnings[0].startswith('Patients of "A" can never fit (3): "IC" would refuse them')
    assert two.warnings[0].startswith('Patients of "A" can never fit (6 over 2 runs): "IC"')
    assert one.warnings[1:] == ['Still waiting after 10 or more cancellations: 2 of "A".']
    assert two.warnings[1:] == ['Still waiting after 10 or more cancellations: 4 of "A" over 2 runs.']


def a_list(arrivals, slots, name="A", growth=0, late_arrivals=0, counts=None, **description):
    """Return a category, its counts in a run of WEEKS weeks, and its list at the end. Rates are weekly."""
    weekly = {"slots": slots, "booked": arrivals, **(counts or {})}
    totals = CategoryCounts(**{key: round(WEEKS * rate) for key, rate in weekly.items()})
    state = ListState({}, WEEKS * arrivals, late_arrivals, growth, {}, 0)
    return category(name, electives_per_cycle=arrivals, **description), totals, state


def judged(*lists, days=7 * WEEKS, runs=2):
    categories, counts, states = zip(*lists, strict=True)
    total = PeriodCounts(days, list(counts), [], DailyUse(), {}, {}, {})
    return Results(hospital(*categories), [Summary({}, [], total, list(states), {})] * runs)


def needs(slots, has):
    return f"it needs {slots} slots a cycle, rebookings included, and has {has}"


def grew(patients):
    return f"it grew by {patients} patients in the second half of the run"


# With 10 slots a week, a list takes over 15 years to settle from 9.89 bookings a week.
# Wilson's lower limits are 0.0874 for 200 of 2000 bookings, 0.1827 for 400, and 0.0792 for 4 of 20.
CASES = {
    "slots to spare": (a_list(9.88, 10), None),
    "too few to spare": (a_list(9.89, 10), needs("9.89", 10)),
    "slots in tenths": (a_list(12, 9.33), needs("12.00", 9.3)),
    "losses on the day": (a_list(9, 10, lost_on_the_day=0.25), needs("12.00", 10)),
    "some cancellations": (a_list(9.5, 10, counts={"booked": 10, "cancelled": 1}), needs("10.41", 10)),
    "a fifth cancelled": (a_list(9, 10, counts={"booked": 10, "cancelled": 2}), needs("11.01", 10)),
    "few bookings": (a_list(9.5, 9.5, counts={"booked": 0.1, "cancelled": 0.02}), needs("10.32", 9.5)),
    "more cancelled": (a_list(9, 10, counts={"booked": 10, "cancelled": 2.1}), "21% of its bookings are cancelled"),
    "leaving": (a_list(20, 10, growth=500, leaving_per_week=0.01), None),
    "taken off the list by hand": (a_list(14, 10, counts={"left": 3}), needs("11.00", 10)),
    "growth within chance": (a_list(5, 10, growth=15, late_arrivals=49), None),  # 3 × √100 in both runs
    "growth beyond chance": (a_list(5, 10, growth=16, late_arrivals=49), grew(16)),
    "no arrivals of its own": (a_list(0, 0, growth=16, late_arrivals=49), grew(16)),
    "a backlog that grows by 3%": (a_list(10, 10, growth=600, late_arrivals=19_999, backlog=50), None),
    "a backlog that grows by more": (a_list(10, 10, growth=601, late_arrivals=19_999, backlog=50), grew(601)),
    "a backlog that grows by chance": (a_list(10, 10, growth=15, late_arrivals=49, backlog=50), None),
}


@pytest.mark.parametrize("case", CASES)
def test_whether_a_list_settles(case):
    waiting_list, evidence = CASES[case]
    assert judged(waiting_list).unsettled == ({"A": evidence} if evidence else {})


@pytest.mark.parametrize(("days", "unsettled"), [(6, []), (7, ["A"])])
def test_less_than_a_cycle_shows_nothing(days, unsettled):
    assert list(judged(a_list(20, 10), days=days).unsettled) == unsettled


@pytest.mark.parametrize("borrowed", ["additional_operations", "unplanned_patients"])
@pytest.mark.parametrize(("others_arrivals", "unsettled"), [(7, []), (8, ["A"])])
def test_a_list_that_borrows_settles_while_all_lists_together_have_slots(borrowed, others_arrivals, unsettled):
    found = judged(a_list(12, 10, counts={borrowed: 2}), a_list(others_arrivals, 10, "B"))
    assert list(found.unsettled) == unsettled


def test_slots_that_are_free_in_other_lists_do_not_help_a_list_that_never_borrows():
    assert list(judged(a_list(12, 10), a_list(1, 10, "B")).unsettled) == ["A"]


def test_a_list_borrows_both_beyond_its_slots_and_on_days_without_any():
    assert CategoryCounts(additional_operations=3, unplanned_patients=2).borrowed == 5


def test_a_category_without_electives_is_not_blamed_for_its_teams_list():
    hips = a_list(12, 10, "Hip", team="Bones", counts={"additional_operations": 1})
    assert list(judged(hips, a_list(0, 0, "Trauma", team="Bones")).unsettled) == ["Hip"]


def test_a_team_that_shares_its_slots_is_judged_and_named_as_one_list():
    hips = a_list(12, 10, "Hip", team="Bones", counts={"additional_operations": 1})
    found = judged(hips, a_list(4, 5, "Knee", team="Bones"), a_list(1, 30, "Eye", team="Eyes"))
    assert found.unsettled == {"Hip": needs("16.00", 15), "Knee": needs("16.00", 15)}
    assert found.unsettled_lists == ["Bones"]
    (warning,) = found.warnings
    assert warning.startswith(f'The waiting list of "Bones" does not settle: {needs("16.00", 15)}.')
    assert found.other_warnings == []


def test_a_teams_list_is_not_saved_by_the_leaving_or_judged_on_the_slots_of_only_a_part():
    hips = a_list(12, 10, "Hip", team="Bones", counts={"additional_operations": 1})
    assert judged(hips, a_list(4, 5, "Knee", team="Bones", leaving_per_week=0.01)).unsettled_lists == ["Bones"]
    assert judged(hips, a_list(4, 5, "Knee", team="Bones", backlog=9)).unsettled_lists == []


def test_lists_that_were_judged_apart_keep_their_own_names():
    of_one_team = judged(a_list(12, 10, "Hip", team="Bones"), a_list(6, 5, "Knee", team="Bones"))
    of_two_teams = judged(a_list(12, 10, "Hip", team="Bones"), a_list(12, 10, "Knee", team="Other"))
    of_no_team = judged(a_list(12, 10, "Hip"), a_list(12, 10, "Knee"))
    assert of_one_team.unsettled_lists == of_two_teams.unsettled_lists == of_no_team.unsettled_lists == ["Hip", "Knee"]


@pytest.mark.parametrize(
    ("waiting_list", "cycles"),
    [
        (a_list(9.5, 10), 38),  # arrivals / spare²
        (a_list(8, 10, counts={"booked": 100, "cancelled": 1.5}), 32),
        (a_list(9.5, 10, leaving_per_week=0.1), 38),
        (a_list(10, 10, leaving_per_week=0.125), 16),  # twice the mean patience
        (a_list(9.5, 10, backlog=10), 0),
        (a_list(9.5, 10, counts={"additional_operations": 1}), 0),
        (a_list(9.95, 10), 0),  # it never settles
        (a_list(10, 10), 0),
        (a_list(0, 0), 0),
    ],
)
def test_the_cycles_that_a_list_takes_to_fill(waiting_list, cycles):
    assert judged(waiting_list).cycles_to_settle == cycles


def test_the_slowest_list_decides_how_long_the_hospital_takes_to_fill():
    lists = a_list(5, 10, backlog=9), a_list(9.5, 10, "B"), a_list(10, 10, "C", leaving_per_week=0.5), a_list(5, 9, "D")
    assert judged(*lists).cycles_to_settle == 38
