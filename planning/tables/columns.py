"""Finding our fields among a file's headers."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from planning.basics.errors import InputError, Question
from planning.basics.names import choose, fold, header_key, hint
from planning.tables.broken import check_column
from planning.tables.table import Table

Synonyms = Mapping[str, Iterable[str]]  # field -> other usual headers, the likeliest first
OPEN = "?"  # in a question's answer, for a value that nothing in the file suggests


def all_headers(synonyms: Synonyms) -> list[str]:
    return [header for field, others in synonyms.items() for header in (field, *others)]


def read_mapping(texts: Iterable[str], option: str, example: str) -> dict[str, str]:
    """From an option's values of the form NAME=VALUE."""
    pairs = [text.partition("=") for text in texts]
    for name, equals, _ in pairs:
        if not equals:
            raise InputError(f'{option} takes a pair such as "{example}"; got "{name}".')
    return {name.strip(): value.strip() for name, _, value in pairs}


def find_columns(table: Table, synonyms: Synonyms, rivals: Iterable[set[str]]) -> dict[str, int]:
    """The column of each field that is there. The user's mapping comes first; an empty one drops the field.

    `rivals` are sets of fields that give the same thing. If the user mapped one, the others are not looked for.
    Cells of these columns that hold a spreadsheet's error are reported here.
    """
    by_key = defaultdict(list)
    for column, header in enumerate(table.header):
        by_key[header_key(header)].append(column)
    found: dict[str, int] = {}
    mapped = {choose("field for --column", field, synonyms): text for field, text in table.reading.columns.items()}
    for field, header in mapped.items():
        exact = [i for i, text in enumerate(table.header) if fold(text) == fold(header)]
        if header and not (matches := exact or by_key[header_key(header)]):
            raise InputError(f'{table.source}: there is no column "{header}". {hint(header, table.header)}')
        if header:
            found[field] = matches[0]
    settled = set(mapped).union(*(fields for fields in rivals if fields & found.keys()))
    for field, others in synonyms.items():
        for key in () if field in settled else map(header_key, (field, *others)):
            matches = [i for i in by_key[key] if i not in found.values()]
            if any(table.columns[i] != table.columns[matches[0]] for i in matches[1:]):
                raise InputError(f'{table.source}: two columns are called "{table.header[matches[0]]}". Rename one.')
            if matches:
                found[field] = matches[0]
                break
    for column in sorted(set(found.values())):
        check_column(table, column)
    return found


def suggested(question: Question) -> list[tuple[str, str]]:
    """Return the answers that the file supports."""
    return [(option, value) for option, value in question.answers if value.rpartition("=")[2] != OPEN]


def missing(table: Table, what: str, field: str, guess: str = OPEN, otherwise: str = "") -> Question:
    headers = ", ".join(f'"{header}"' for header in table.header[:30])
    problem = f"{table.source}: no column gives {what}. Name it with --column {field}=HEADER. It has {headers}."
    return Question(f"{problem} {otherwise}".strip(), answers=[("--column", f"{field}={guess}")])
