"""Draws a hospital's ways. Each effect is wholly absent from a good share of hospitals."""

from collections import Counter
from dataclasses import replace
from datetime import date
from random import Random

from .exports import OPTIONAL_COLUMNS
from .rota import draw_rota
from .sizing import AMPLE, bed_days, first_guess, size
from .specialties import GENERAL, ORTHOPAEDICS, OTHERS, Specialty
from .ways import ICU, Booking, Care, Priority, Procedure, Session, Team, Theatres, Ward, Ways

PRIORITIES = (  # each with its label, share and target in days
    (("Urgent", 0.2, 28), ("Routine", 0.8, 126)),
    (("P2", 0.12, 28), ("P3", 0.25, 90), ("P4", 0.63, 180)),
    (("Urgent", 0.12, 21), ("Soon", 0.2, 56), ("Routine", 0.68, 126)),
    (("Cancer", 0.06, 21), ("Urgent", 0.1, 42), ("Soon", 0.2, 84), ("Routine", 0.64, 126)),
)
WARD_NAMES = (
    ("Ash", "Birch", "Cedar", "Maple"),
    ("Ward 3", "Ward 7", "Ward 8", "Ward 12"),
    ("Avon", "Severn", "Trent", "Wye"),
)


class Dice(Random):
    def happens(self, chance: float) -> bool:
        return self.random() < chance

    def between(self, low: float, high: float) -> float:
        return round(self.uniform(low, high), 3)

    def maybe(self, chance: float, low: float, high: float) -> float:
        """The size of an effect that a hospital may not have at all."""
        return self.between(low, high) if self.happens(chance) else 0.0


def draw(seed: int, small: bool = False) -> Ways:
    """A hospital. A small one has two or three teams, and does about a thousand operations a year."""
    dice = Dice(f"ways {seed} {small}")
    lists = dice.choice(["short", "long", "growing"])
    wait = {"short": dice.between(4, 7), "long": dice.between(18, 42), "growing": dice.between(8, 20)}[lists]
    half_days = _half_days(dice, small)
    rota_weeks = dice.choice([1, 1, 2, 2, 3, 4])
    rota = draw_rota(half_days, rota_weeks, dice)
    theatres = _theatres(dice)
    teams = _teams(dice, half_days, rota, wait)
    teams = [first_guess(team, rota_weeks, theatres) for team in teams]
    wards, teams = _wards(dice, teams)
    ways = Ways(
        seed=seed,
        exported_on=date(2025, 1, 6).toordinal() + 7 * dice.randrange(52),
        weeks_exported=dice.choice([52, 78, 104, 104, 104]),
        columns=tuple(column for column, chance in OPTIONAL_COLUMNS.items() if dice.happens(chance)),
        lists=lists,
        growth=dice.maybe(0.4, 0.04, 0.1),
        rota_weeks=rota_weeks,
        booking=_booking(dice, wait + 15 if lists == "growing" else wait),
        theatres=theatres,
        care=_care(dice, wards, teams),
        wards=wards,
        teams=tuple(teams),
        rota=rota,
    )
    return size(ways, dice)


def _half_days(dice: Dice, small: bool) -> dict[Specialty, int]:
    """The teams, with their half days of operating in a week."""
    count = dice.randint(2, 3) if small else dice.randint(3, 7)
    specialties = [ORTHOPAEDICS, GENERAL, *dice.sample(OTHERS, count - 2)]
    sizes = {specialty: specialty.size * dice.between(0.7, 1.3) for specialty in specialties}
    total = 11 if small else dice.between(5.5, 7.5) * count + 4
    return {specialty: max(2, round(total * size / sum(sizes.values()))) for specialty, size in sizes.items()}


def _teams(dice: Dice, half_days: dict[Specialty, int], rota: tuple[Session, ...], wait: float) -> list[Team]:
    own_lists = dice.choice([0, 0, 0.5, 1])
    names_consultant = dice.happens(0.6)
    late_start = dice.maybe(0.8, 8, 28)
    late_starts_differ, stays_differ = bool(late_start) and dice.happens(0.5), dice.happens(0.4)
    emergencies = dice.maybe(0.85, 0.7, 1.3)  # an elective centre takes none
    varied: dict[Procedure, Procedure] = {}

    def vary(procedure: Procedure) -> Procedure:
        """A procedure is the same in every team that does it."""
        local = replace(
            procedure,
            share=round(procedure.share * dice.between(0.6, 1.5), 2),
            minutes=round(procedure.minutes * dice.between(0.85, 1.15)),
            day_cases=round(procedure.day_cases ** dice.between(0.7, 1.6), 2),
            nights=round(1 + (procedure.nights - 1) * dice.between(0.75, 1.35), 2),
        )
        return varied.setdefault(procedure, local)

    teams = []
    for specialty, halves in half_days.items():
        surgeons: Counter[str] = Counter()
        for session in rota:
            if session.team == specialty.name:
                surgeons[session.surgeon] += session.end - session.start
        own = dice.happens(own_lists)
        team = Team(
            name=specialty.name,
            ward="",
            surgeons=dict(sorted(surgeons.items())),
            own_lists=own,
            names_consultant=own or names_consultant,
            procedures=tuple(map(vary, specialty.procedures)),
            referrals=0,
            first_wait=round(wait * dice.between(0.7, 1.2), 1),
            late_start=dice.between(5, 40) if late_starts_differ else late_start,
            stay_factor=dice.between(0.85, 1.4) if stays_differ else 1.0,
            emergencies=round(specialty.emergencies * halves * emergencies, 2),
            emergency_procedures=tuple(map(vary, specialty.emergency_procedures)),
        )
        teams.append(team)
    return teams


def _wards(dice: Dice, teams: list[Team]) -> tuple[tuple[Ward, ...], list[Team]]:
    """The busiest team goes to the emptiest ward, until each has one. Their beds are counted later."""
    beds_used = sum(map(bed_days, teams)) / 7
    count = max(2, min(4, len(teams), round(beds_used / dice.between(12, 22))))
    load = dict.fromkeys(dice.choice(WARD_NAMES)[:count], 0.0)
    homes = {}
    for team in sorted(teams, key=bed_days, reverse=True):
        homes[team.name] = min(load, key=load.__getitem__)
        load[homes[team.name]] += bed_days(team)
    overflows, medical = dice.happens(0.55), dice.maybe(0.65, 0.06, 0.2)
    ring_fenced = homes[ORTHOPAEDICS.name] if dice.happens(0.3) else None  # takes nobody else's patients
    wards = []
    for name in load:
        others = [other for other in load if other not in (name, ring_fenced)]
        overflow = dice.choice(others) if overflows and others else None
        patients = 0.0 if name == ring_fenced else round(medical * sum(load.values()) / count / 5.5, 2)
        wards.append(Ward(name, AMPLE, overflow, patients))
    return (*wards, Ward(ICU, AMPLE)), [replace(team, ward=homes[team.name]) for team in teams]


def _booking(dice: Dice, wait: float) -> Booking:
    """`wait` is the weeks that routine patients can expect to wait."""
    order = dice.choice(["urgent first", "accumulating", "due date", "longest first"])
    # No hospital lets its most urgent patients wait for months with everybody else.
    must_hold_back = order == "longest first" and wait > 10
    held_back = dice.maybe(1 if must_hold_back else 0.4, 0.2, 0.4)
    bias = dice.between(0.82, 1.15) if dice.happens(0.6) else 1.0
    reach = dice.choice([0, 0, 3, 10, 30, 100])
    load = dice.between(0.88, 1.04) if reach else dice.between(0.98, 1.08)  # unfilled gaps leave lists lighter
    return Booking(
        order=order,
        priorities=_priorities(dice, order, wait, bool(held_back)),
        noise=dice.between(0.02, 0.15),
        fill=round(min(1.1, max(0.8, load * bias)), 2),
        bias=bias,
        held_back=held_back,
        last_call=bool(held_back) or dice.happens(0.5),
        reach=reach,
        leaving=dice.maybe(0.6, 0.002, 0.008),
    )


def _priorities(dice: Dice, order: str, wait: float, held_back: bool) -> tuple[Priority, ...]:
    labels, shares, usual_targets = zip(*dice.choice(PRIORITIES), strict=True)
    targets = [*usual_targets[:-1], max(usual_targets[-1], 7 * round(wait))]  # a long list works to a later date
    shortest = dice.choice([1, 1, 2])
    longest = max(shortest + held_back, dice.choice([1, 2, 2, 3, 4, 5, 6]))
    steepness = dice.between(0.6, 1.2)
    priorities = []
    for rank, target in enumerate(targets):
        head_start = {"urgent first": -10_000 * rank, "due date": -target}.get(order, 0)
        rate = round((targets[-1] / target) ** steepness, 2) if order == "accumulating" else 1.0
        notice = 7 * round(shortest + (longest - shortest) * rank / (len(targets) - 1))
        share = round(shares[rank] * dice.between(0.7, 1.3), 3)
        priorities.append(Priority(labels[rank], share, target, notice, head_start, rate))
    return tuple(priorities)


def _theatres(dice: Dice) -> Theatres:
    slows_down = dice.happens(0.55)
    return Theatres(
        turnover=dice.between(9, 20),
        spread=dice.between(0.2, 0.33),
        overrun=dice.choice([30, 45, 60, 75]),
        patient_cancels=dice.maybe(0.85, 0.008, 0.04),
        leave_weeks=dice.randint(5, 9) if dice.happens(0.85) else 0,
        backfill=dice.maybe(0.6, 0.2, 0.8),
        christmas=dice.between(0.4, 0.85) if slows_down else 0.0,
        summer=dice.maybe(0.6, 0.15, 0.35) if slows_down else 0.0,
        public_holidays=dice.happens(0.7),
    )


def _care(dice: Dice, wards: tuple[Ward, ...], teams: list[Team]) -> Care:
    has_emergencies = any(team.emergencies for team in teams)
    has_medical, has_season = any(ward.medical for ward in wards), dice.happens(0.55)
    return Care(
        pressure=dice.choice(["tight", "tight", "roomy"]),
        day_unit=dice.choice([None, None, "Day Surgery Unit", "Day Unit"]),
        admits_before_theatre=dice.happens(0.5),
        spread=dice.between(0.6, 0.95),
        weekend_delay=dice.maybe(0.55, 0.25, 0.65),
        medical_season=dice.between(0.35, 0.9) if has_season and has_medical else 0.0,
        emergency_season=dice.maybe(0.4 if has_medical else 1, 0.08, 0.16) if has_season and has_emergencies else 0.0,
    )
