"""Finding our fields among a file's headers."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

from planning.basics.errors import InputError, Question
from planning.basics.names import choose, fold, header_key, hint
from planning.tables.broken import check_column
from planning.tables.table import Table

Synonyms = Mapping[str, Iterable[str]]  # field -> other usual headers, the likeliest first
OPEN = "?"  # in a question's answer, for a value that nothing in the file suggests


def all_headers(synonyms: Synonyms) -> list[str]:
    return [header for field, others in synonyms.items() for header in (field, *others)]


def read_mapping(texts: Iterable[str], option: str, example: str) -> dict[str, str]:
    """Read an option's values of the form NAME=VALUE."""
    pairs = [text.partition("=") for text in texts]
    for name, equals, _ in pairs:
        if not equals:
            raise InputError(f'{option} takes a pair such as "{example}"; got "{name}".')
    return {name.strip(): value.strip() for name, _, value in pairs}


class Claims:
    """Which field has which column of a table, so far. It starts with those that the user named.

    `rivals` are sets of fields that give the same thing. If the user named one, the others get no column, and
    neither does a field that the user left empty.
    """

    def __init__(self, table: Table, fields: Iterable[str], rivals: Iterable[set[str]]) -> None:
        self.table = table
        self._by_key: dict[str, list[int]] = defaultdict(list)
        for column, header in enumerate(table.header):
            self._by_key[header_key(header)].append(column)
        names = list(fields)
        given = {choose("field for --column", field, names): header for field, header in table.reading.columns.items()}
        self.named = {field: self._column_called(header) for field, header in given.items() if header}
        self.found = dict(self.named)
        self.settled = set(given).union(*(group for group in rivals if group & self.named.keys()))

    def is_open(self, field: str) -> bool:
        return field not in self.found and field not in self.settled

    def is_free(self, column: int) -> bool:
        return column not in self.found.values()

    def claim_headers(self, synonyms: Synonyms, suits: Callable[[str, int], bool] | None = None) -> None:
        """Give each open field the first free column with one of its headers whose content `suits` it."""
        for field in filter(self.is_open, synonyms):
            for header in synonyms[field]:
                columns = list(filter(self.is_free, self._by_key.get(header_key(header), ())))
                if columns and (suits is None or suits(field, columns[0])):
                    self._refuse_twins(columns)
                    self.found[field] = columns[0]
                    break

    def checked(self) -> dict[str, int]:
        """Return the column of each field, and report those of their cells that hold a spreadsheet's error."""
        for column in sorted(set(self.found.values())):
            check_column(self.table, column)
        return self.found

    def _column_called(self, header: str) -> int:
        headers = self.table.header
        exact = [column for column, text in enumerate(headers) if fold(text) == fold(header)]
        if not (columns := exact or self._by_key.get(header_key(header))):
            raise InputError(f'{self.table.source}: there is no column "{header}". {hint(header, headers)}')
        return columns[0]

    def _refuse_twins(self, columns: list[int]) -> None:
        table, first = self.table, columns[0]
        if any(table.columns[other] != table.columns[first] for other in columns[1:]):
            raise InputError(f'{table.source}: two columns are called "{table.header[first]}". Rename one.')


def with_own_names(synonyms: Synonyms) -> Synonyms:
    """Return the synonyms, each field's led by its own name."""
    return {field: (field, *others) for field, others in synonyms.items()}


def find_columns(table: Table, synonyms: Synonyms, rivals: Iterable[set[str]]) -> dict[str, int]:
    """Return the column of each field that the user named, or whose usual header is there."""
    claims = Claims(table, synonyms, rivals)
    claims.claim_headers(with_own_names(synonyms))
    return claims.checked()


def suggested(question: Question) -> list[tuple[str, str]]:
    """Return those of a question's answers that the file supports."""
    return [(option, value) for option, value in question.answers if value.rpartition("=")[2] != OPEN]


def missing(table: Table, what: str, field: str, guess: str = OPEN, otherwise: str = "") -> Question:
    """Return the question for a field that has no column. `guess` is a header that the contents suggest."""
    headers = quoted(table.header, most=30)
    problem = f"{table.source}: no column gives {what}. If one does, give its header with --column {field}=..."
    return Question(f"{problem} It has {headers}. {otherwise}".strip(), answers=[("--column", f"{field}={guess}")])


def quoted(texts: Iterable[str], most: int = 40) -> str:
    """Return texts as a list for a message, each in quotes."""
    return shortened([f'"{text}"' for text in texts], most)


def shortened(items: Iterable[object], most: int) -> str:
    """Return the first items with commas between, and dots if there are more."""
    texts = list(map(str, items))
    return ", ".join(texts if len(texts) <= most else [*texts[:most], "..."])
