"""theatreflow advise"""

from pathlib import Path
from typing import Annotated, Any

from theatreflow import options as o

_FILES = ("front.csv", "paper.csv", "against_paper.csv", "report.html")


def advise(
    hospital_file: o.HospitalFile = None,
    goal: Annotated[
        list[str] | None,
        o.option('Such as "90% operated within six weeks" or "at most 2% cancelled". Repeatable.', "TEXT"),
    ] = None,
    minutes: Annotated[float, o.option("The effort, as minutes on two ordinary cores.", "M")] = 10,
    foresight: o.Foresight = "known",
    theatre_overrun: o.TheatreOverrun = "fit",
    weights: o.Weights = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    out: Annotated[Path, o.option("The folder for the plans, tables and report.", "DIR")] = Path("advice"),
    encoding: o.Encoding = None,
    as_json: o.Json = False,
) -> None:
    """Search for plans and rules that beat the paper's 45 strategies."""
    from abm.advice import advising
    from abm.advice.effort import Effort
    from abm.advice.goals import read_goals
    from abm.advice.search import Search
    from abm.experiments.workers import Workers
    from abm.settings import check_settings
    from planning import load_hospital
    from planning.review import guesses
    from theatreflow import folder, terminal
    from theatreflow.advice_files import write_advice
    from visualisation.reports import advice as shown

    hospital = load_hospital(hospital_file, encoding=encoding)
    fixed = {"foresight": foresight, "theatre_overrun": theatre_overrun, "weights": weights}
    check_settings(hospital, fixed)
    goals, effort = read_goals(goal or []), Effort.of(hospital, minutes, foresight)
    folder.claim(out, _FILES, [hospital_file])
    kept: list[Any] = []

    def keep(advice: advising.Advice) -> None:
        kept[:] = [advice]
        write_advice(out, advice, hospital_file)

    try:
        with Workers(jobs, scheduler) as workers, terminal.progress_bar() as progress:
            keep(advising.advise(Search(hospital, fixed, goals, effort, seed, workers), progress, keep))
    except KeyboardInterrupt:
        if not kept:
            raise
        terminal.tell("Stopped early. This is the best so far.")
    advice = kept[0]
    tables = write_advice(out, advice, hospital_file)
    folder.write_record(out, "advise", {"settings": {**fixed, "goals": goal, "minutes": minutes, "seed": seed}})
    if as_json:
        terminal.show_json(
            {
                **{name: table.to_dict("records") for name, table in tables.items()},
                "confirmed": advice.confirmed,
                "recommended": advice.recommended and shown.label(advice, advice.recommended),
                "goals_met": bool(advice.meeting_goals) if goals else None,
                "addition": advice.addition,
                "bottlenecks": [
                    {**vars(b), "buys": {k: v._asdict() for k, v in b.buys.items()}} for b in advice.bottlenecks
                ],
                "finding": shown.advice_finding(advice),
                "warnings": guesses(hospital),
            }
        )
    else:
        terminal.say("\n".join(shown.advice_finding(advice)))
        terminal.show_table("The advised strategies, with 95% intervals", *shown.front_rows(advice))
        terminal.show_table("Against the paper's efficient strategies (paired)", *shown.match_rows(advice))
        terminal.say(f"\nWrote {out / 'report.html'}, {out / 'front.csv'} and the plans.")
    terminal.warn(guesses(hospital))
