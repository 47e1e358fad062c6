"""One invented hospital, written as many systems would export it. Nothing here uses the product's code."""

import re
from datetime import datetime, timedelta
from random import Random
from typing import NamedTuple

import pandas as pd

MONDAY, WEEKS = datetime(2025, 3, 3), 5
LANGUAGES = ("en", "nl", "de", "fr", "es", "it", "pt")
# Each line has a header in each language. A slash parts those of which one is drawn.
_HEADERS = {
    "id": "Encounter no/Spell ID|Opnamenummer|Fallnummer|Numéro de séjour|Nº episodio|Numero ricovero|Nº internamento",
    "team": "Specialty/Service|Specialisme|Fachabteilung|Spécialité|Especialidad|Specialità|Especialidade",
    "urgency": "Case class/Booking type|Urgentie|Dringlichkeit|Mode d'entrée|Tipo de ingreso|Regime|Tipo de cirurgia",
    "status": "Outcome/What happened|Status|OP-Status|Statut|Estado|Esito|Situação",
    "room": "Theatre/OR suite|OK-kamer|OP-Saal|Salle|Quirófano|Sala operatoria|Sala",
    "day": "Date of surgery/Op date|Operatiedatum|OP-Datum|Date d'intervention|Fecha de intervención|Data intervento"
    "|Data da cirurgia",
    "in": "Into theatre/Pt in OR|Aankomst OK|Saal ein|Entrée en salle|Entrada quirófano|Ingresso sala|Entrada na sala",
    "out": "Left theatre/Pt out OR|Vertrek OK|Saal aus|Sortie de salle|Salida quirófano|Uscita sala|Saída da sala",
    "minutes": "Case length (min)/Surg dur mins|Operatieduur (min)|OP-Dauer (min)|Durée opératoire (min)"
    "|Duración (minutos)|Durata intervento (min)|Duração da cirurgia (min)",
    "hours": "Theatre time (h)|Operatieduur (uren)|OP-Dauer (Std)|Durée opératoire (heures)|Duración (horas)"
    "|Durata intervento (ore)|Duração da cirurgia (horas)",
    "admitted": "Hosp admit dt/Came in|Opnamedatum|Aufnahmedatum|Date d'entrée|Fecha de ingreso|Data ricovero"
    "|Data de admissão",
    "discharged": "Hosp disch dt/Went home|Ontslagdatum|Entlassungsdatum|Date de sortie|Fecha de alta|Data dimissione"
    "|Data de alta",
    "nights": "Nights in hospital/LOS (d)|Ligduur (dagen)|Verweildauer (Tage)|Durée de séjour (jours)"
    "|Días de estancia|Giorni di degenza|Dias de internamento",
    "ward": "Nursing unit|Afdeling|Station|Unité|Unidad|Reparto|Enfermaria",
    "from": "Arrived|Van|Von|Début|Desde|Inizio|Início",
    "to": "Left|Tot|Bis|Fin|Hasta|Fine|Fim",
    "born": "DOB|Geboortedatum|Geburtsdatum|Date de naissance|Fecha de nacimiento|Data di nascita|Data de nascimento",
    "sex": "Sex|Geslacht|Geschlecht|Sexe|Sexo|Sesso|Sexo",
    "person": "Patient no/MRN|Patiëntnummer|Patientennummer|Numéro patient|Nº paciente|Numero paziente|Nº paciente",
    "listed": "Added to list|Datum wachtlijst|Anmeldedatum|Date d'inscription|Fecha de inclusión|Data prenotazione"
    "|Data de inscrição",
}
_WORDS = {
    "elective": "Planned|Electief|elektiv|Programmé|Programada|Elezione|Eletiva",
    "emergency": "Non-elective|Spoed|Notfall|Urgence|Urgente|Urgenza|Urgência",
    "done": "Went ahead|Uitgevoerd|durchgeführt|Réalisée|Realizada|Eseguito|Realizada",
    "cancelled": "Stood down|Geannuleerd|abgesagt|Annulée|Suspendida|Annullato|Cancelada",
}
_DATE_FORMATS = ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%Y%m%d")


class Truth(NamedTuple):
    operations: int
    emergencies: int
    hours: float
    nights: int


class Written(NamedTuple):
    cases: bytes
    transfers: bytes | None
    truth: Truth
    layout: dict


def invented_cases(rng, weeks=WEEKS):
    """Return a row for each booking: full lists in two rooms on weekdays, and emergencies in a third."""
    rows = []
    for day in (MONDAY + timedelta(number) for number in range(7 * weeks)):
        lists = {"3": ("General", rng.randrange(1, 3), rng.randrange(2, 17))}
        if day.weekday() < 5:
            lists |= {"1": ("Bones", 3, 8), "2": ("General", 4, 8)}
        for room, (team, count, hour) in lists.items():
            start = day + timedelta(hours=hour, minutes=rng.randrange(20))
            for _ in range(count):
                rows.append(_case(rng, start, room, team))
                start = rows[-1]["out"] + timedelta(minutes=rng.randrange(10, 30))
    return pd.DataFrame(rows).assign(id=lambda table: 7_400_100 + 3 * table.index)


def _case(rng, start, room, team):
    end, is_emergency = start + timedelta(minutes=rng.randrange(40, 150)), room == "3"
    admitted = start - timedelta(minutes=rng.randrange(45, 110), days=rng.choice((0, 0, 0, 1)))
    discharged = end + timedelta(minutes=rng.randrange(120, 200), days=rng.choice((0, 1, 2, 3, 5, 9)))
    return {
        "team": team,
        "room": room,
        "urgency": "emergency" if is_emergency else "elective",
        "status": "cancelled" if not is_emergency and rng.random() < 0.1 else "done",
        "day": start.replace(hour=0, minute=0),
        "in": start,
        "out": end,
        "admitted": admitted,
        "discharged": discharged,
        "born": datetime(1940, 1, 1) + timedelta(rng.randrange(22_000)),
        "sex": rng.choice("MF"),
        "listed": None if is_emergency else start - timedelta(rng.randrange(20, 200)),
    }


def drawn_layout(rng):
    return {
        "language": rng.choice(LANGUAGES),
        "style": rng.choice(("as written", "as written", "UPPER_SNAKE", "CamelCase", "joined", "meaningless")),
        "dates": rng.choice(_DATE_FORMATS),
        "operation": rng.choice(("timestamps", "clock", "minutes", "hours", "spreadsheet numbers")),
        "stay": rng.choice(("timestamps", "dates", "nights", "transfers", "transfers with blank wards")),
        "extras": rng.sample(("born", "sex", "listed", "room", "team"), rng.randrange(6)),
        "gaps": rng.choice((0, 0, 0.02)),
        "separator": rng.choice(",;\t"),
    }


def written(seed):
    """Return the hospital of a seed in the layout of that seed, with what a count of it gives."""
    rng = Random(seed)
    cases, layout = invented_cases(rng), drawn_layout(rng)
    done = cases[cases.status == "done"]
    nights = (done.discharged.dt.normalize() - done.admitted.dt.normalize()).dt.days
    hours = (done.out - done["in"]).dt.total_seconds() / 3600
    truth = Truth(len(done), int((done.urgency == "emergency").sum()), hours.sum(), int(nights.sum()))

    spells = spells_of(done, layout, rng) if "transfers" in layout["stay"] else None
    return Written(*as_files(cases, spells, layout, rng), truth, layout)


def as_files(cases, spells, layout, rng):
    """Return the bytes of the log and of any transfers."""
    done = cases[cases.status == "done"]
    table = cases[["id", "urgency", "status"]].join(cases[layout["extras"]])
    table = table.join(_operation_columns(cases, layout)).join(_stay_columns(done, layout))
    for column in table.columns.intersection(["born", "listed"]):
        table[column] = table[column].dt.strftime("%Y-%m-%d" if "%y" in layout["dates"] else layout["dates"])
    for column in table.columns.intersection(["out", "minutes", "hours", "team", "room"]):
        table[column] = table[column].mask([rng.random() < layout["gaps"] for _ in table.index])
    language = LANGUAGES.index(layout["language"])
    table = table.replace({word: texts.split("|")[language] for word, texts in _WORDS.items()})
    if spells is None:
        return _as_file(table, layout, rng), None
    spells = spells.assign(**{side: spells[side].dt.strftime(f"{layout['dates']} %H:%M") for side in ("from", "to")})
    return _as_file(table, layout, rng), _as_file(spells, layout, rng)


def _operation_columns(cases, layout):
    done, form = cases[cases.status == "done"], layout["operation"]
    minutes = (done.out - done["in"]).dt.total_seconds() / 60
    columns = {"day": cases.day.dt.strftime(layout["dates"])}
    if form in ("minutes", "hours"):
        columns[form] = minutes if form == "minutes" else (minutes / 60).round(3)
    elif form == "spreadsheet numbers":
        columns |= {side: ((done[side] - datetime(1899, 12, 30)) / timedelta(1)).round(6) for side in ("in", "out")}
    else:
        shown = "%H:%M" if form == "clock" else f"{layout['dates']} %H:%M"
        columns |= {side: done[side].dt.strftime(shown) for side in ("in", "out")}
    return pd.DataFrame(columns)


def _stay_columns(done, layout):
    if layout["stay"].startswith("transfers"):
        return done[[]]
    nights = (done.discharged.dt.normalize() - done.admitted.dt.normalize()).dt.days
    shown = f"{layout['dates']} %H:%M" if layout["stay"] == "timestamps" else layout["dates"]
    columns = {"admitted": done.admitted.dt.strftime(shown)}
    if layout["stay"] == "nights":
        return pd.DataFrame(columns | {"nights": nights})
    return pd.DataFrame(columns | {"discharged": done.discharged.dt.strftime(shown)})


def spells_of(done, layout, rng):
    rows = []
    for case in done.itertuples():
        ward = rng.choice(("Birch", "Cedar", "" if "blank" in layout["stay"] else "Cedar"))
        moved = case.out + timedelta(1)
        if moved < case.discharged and rng.random() < 0.4:
            rows += [(case.id, "ICU", case.admitted, moved), (case.id, ward, moved, case.discharged)]
        else:
            rows.append((case.id, ward, case.admitted, case.discharged))
    return pd.DataFrame(rows, columns=["id", "ward", "from", "to"])


def _as_file(table, layout, rng):
    table = table[rng.sample(list(table), len(table.columns))]
    headers = [_header(column, layout, rng) for column in table]
    decimal = "," if layout["separator"] == ";" else "."
    return table.to_csv(index=False, header=headers, sep=layout["separator"], decimal=decimal).encode()


def _header(column, layout, rng):
    if layout["style"] == "meaningless":
        return f"zz_{chr(ord('a') + list(_HEADERS).index(column))}q"
    text = rng.choice(_HEADERS[column].split("|")[LANGUAGES.index(layout["language"])].split("/"))
    words = re.findall(r"\w+", text)
    styled = {
        "UPPER_SNAKE": "_".join(words).upper(),
        "CamelCase": "".join(map(str.capitalize, words)),
        "joined": "".join(words).lower(),
    }
    return styled.get(layout["style"], text)
