"""Copies, pickles and forks, and agents who make legal calls at random."""

import copy
import pickle
from collections import Counter
from functools import cache

import mesa
import pytest

from abm import BookingRule, HospitalAgent, HospitalModel, ORScheduler, Patient
from planning import Hospital, InputError, Plan
from tests.theatreflow.test_what_if_properties import THEATRES, site, todays_list


class Whimsical(Patient):
    recorded = ("frailty",)

    def __init__(self, *given):
        super().__init__(*given)
        self.frailty = self.chance("frailty").random()

    def step(self):
        dice = self.chance("whims")
        if dice.random() > 0.03:
            return
        calls = [lambda: self.sleep(dice.randint(1, 3))]
        if self.state == "recovering":
            calls += [self.discharge, lambda: self.extend_stay(2), lambda: self.readmit(dice.randint(1, 3), "Elm", 2)]
        elif not self.emergency:
            calls += [
                self.leave_list,
                self.become_emergency,
                lambda: self.set_priority(dice.choice(["Soon", "Routine"])),
            ]
            calls += [self.decline_date] * 3 * (self.booked_day is not None)
        dice.choice(calls)()


def meddle(model):
    scheduler, dice = model.scheduler, model.random
    if not (listed := scheduler.everyone()):
        return
    patient = dice.choice([p for p in listed if p.booked_day] or listed)
    if patient.booked_day and dice.random() < 0.5:
        scheduler.cancel(patient, "no implant")
    else:
        day = model.day + dice.randint(1, 12)
        if model.calendar[day].slots.get((patient := dice.choice(listed)).category.name):
            scheduler.give_date(patient, day)


class Clerk(HospitalAgent):
    def step(self):
        meddle(self.model)
        if self.random.random() < 0.05:
            self.model.set_plan(Plan({"Hip": [self.random.randint(0, 3)] * 5 + [0, 0], "Hernia": [3] * 5 + [0, 0]}))
            self.say("A new plan.")


class Meddling(ORScheduler):
    def refusal(self, patient):
        if self.random.random() < 0.1:
            meddle(self.model)
        return super().refusal(patient)


class Busy(HospitalModel):
    def __init__(self, theatre, seed=1, **settings):
        agents = {"patient_class": Whimsical, "scheduler_class": Meddling}
        super().__init__(site(theatre), seed=seed, cycles=4, record="decisions", **agents | settings)
        Clerk(self)


def ending(model):
    model.run_model()
    return model.records.events, model.patient_table().to_json(), model.day_table().to_json(), model.steps


@cache
def undisturbed(theatre):
    return ending(Busy(theatre))


def stepped(model, shifts):
    for _ in range(shifts):
        model.step()
    return model


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("theatre", THEATRES)
def test_every_patient_is_in_one_place_and_the_tables_count_them(theatre, seed):
    model = Busy(theatre, seed, census=todays_list() if seed % 2 else None)
    while model.running:
        model.step()
        scheduler, in_bed = model.scheduler, [p for ward in model.wards.values() for p in ward.patients]
        without_a_bed = [p for p in (*scheduler.everyone(), *scheduler.emergencies_to_come()) if p.state != "preop"]
        assert Counter(in_bed + without_a_bed) == Counter(model.patients)
        assert all((p.state == "waiting") == (p.booked_day is None) for p in scheduler.everyone())
        assert all(p.booked_day >= model.next_night for p in scheduler.everyone() if p.booked_day is not None)
    patients, days, decisions = model.patient_table(), model.day_table(), model.decision_table()
    assert patients.key.is_unique and set(model.agents.select(agent_type=Patient)) == set(model.patients)
    assert (
        patients.urgency[patients.operation_day.notna() & (patients.operation_day > 0)] == "elective"
    ).sum() == days.operated.sum()
    assert patients.cancellations.sum() == days.cancelled.sum() == (decisions.action == "cancelled").sum()
    listed = patients.key.str.match("[EBL]").sum()
    assert listed == days.operated.sum() + days.left.sum() + model.indicators()["still_waiting"]
    assert patients.readmissions.sum() == (decisions.action == "readmitted").sum() > 0
    assert {"declined", "priority changed", "became emergency"} <= set(decisions.action) and "no implant" in set(
        decisions.note
    )


def pickled(model):
    return pickle.loads(pickle.dumps(model))


@pytest.mark.parametrize("duplicate", [HospitalModel.fork, copy.deepcopy, copy.copy, pickled])
@pytest.mark.parametrize("shifts", [0, 17, 30])
@pytest.mark.parametrize("theatre", THEATRES)
def test_a_copy_ends_like_its_parent_and_neither_touches_the_other(theatre, shifts, duplicate):
    parent = stepped(Busy(theatre), shifts)
    if shifts == 17:
        assert len(parent.agents) > 100  # from now on Mesa's sets are kept too
    twin, spoiled = duplicate(parent), duplicate(parent)
    spoiled.close_beds("Elm", 30)
    spoiled.run_model()
    assert ending(twin) == ending(parent) == undisturbed(theatre) != ending(spoiled)


@pytest.mark.parametrize("theatre", THEATRES)
def test_a_fork_in_mid_shift_takes_up_the_work_where_it_stood(theatre):
    forks = []

    class Forking(ORScheduler):
        def refusal(self, patient):
            if self.model is parent and self.model.day in (3, 4, 5):
                forks.append(self.model.fork())
            return super().refusal(patient)

    parent = HospitalModel(site(theatre), seed=2, cycles=2, record="decisions", scheduler_class=Forking)
    expected = ending(parent)
    assert len(forks) > 10 and all(ending(fork) == expected for fork in forks)


@pytest.mark.parametrize("theatre", THEATRES)
def test_a_seed_keeps_the_past_and_the_booked_sessions_and_draws_another_future(theatre):
    parent = stepped(HospitalModel(site(theatre), seed=1, cycles=12, record="decisions"), 21)
    past, booked = list(parent.records.events), [parent.calendar[day].sessions for day in range(11, 19)]
    first, again, other = (parent.fork(seed=seed) for seed in (1, 1, 2))
    assert [p.key for p in first.patients] == [p.key for p in parent.patients]
    assert [first.calendar[day].sessions for day in range(11, 19)] == booked
    endings = [ending(model)[0] for model in (first, again, other, parent)]
    assert endings[0] == endings[1] and all(events[: len(past)] == past for events in endings)
    arrivals = {tuple((e.day, e.category) for e in events if e.action == "arrived") for events in endings}
    assert len(arrivals) == 3
    assert set(first.patient_table().key) & set(parent.patient_table().key) == {event.who.key for event in past}


def test_a_model_cannot_be_forked_while_patients_are_being_chosen():
    class Peeking(BookingRule):
        def book(self, scheduler, day, slots):
            scheduler.model.fork()

    with pytest.raises(InputError, match="while its booking rule is choosing"):
        HospitalModel(site("pool"), flexibility=Peeking)


@pytest.mark.parametrize("theatre", THEATRES)
def test_a_key_is_the_same_person_under_another_strategy_and_with_an_added_arrival(theatre):
    class Frail(Patient):
        recorded = ("frailty",)

        def __init__(self, *given):
            super().__init__(*given)
            self.frailty = self.chance("frailty").random()

    def people(hospital, add, **settings):
        model = HospitalModel(hospital, seed=3, cycles=4, record="tables", patient_class=Frail, **settings)
        if add:
            model.add_emergency("Hip"), model.add_elective("Hernia")
        model.run_model()
        table = model.patient_table().set_index("key")
        return table[["category", "urgency", "arrival_day", "priority", "frailty"]].sort_index()

    usual = people(site(theatre), add=False)
    other = people(site(theatre), add=True, flexibility="large", capacity="Elm=20")
    assert other.drop(["H0.1", "H0.2"]).equals(usual) and usual.frailty.is_unique
    fewer = people(site(theatre), add=False, demand=0.5)
    assert len(fewer) < len(usual) and fewer.equals(usual.loc[fewer.index])


def test_a_copy_keeps_a_users_own_data_collector():
    class Collected(HospitalModel):
        def __init__(self, **settings):
            self.datacollector = mesa.DataCollector({"beds": lambda model: model.wards["Elm"].occupied})
            super().__init__(Hospital(**site("pool").model_dump()), **settings)

        def step(self):
            super().step()
            self.datacollector.collect(self)

    parent = stepped(Collected(seed=1, cycles=1), 4)
    twin = parent.fork()
    twin.run_model()
    assert [len(model.datacollector.get_model_vars_dataframe()) for model in (parent, twin)] == [4, 14]
    rows = mesa.batch_run(Collected, {"seed": 1, "cycles": 1}, display_progress=False)
    assert rows[0]["beds"] == twin.wards["Elm"].occupied
