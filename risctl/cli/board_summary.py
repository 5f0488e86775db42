"""How a board check's report is shown on the terminal."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from risctl.board_check.report import BoardReport

_MOST_LINES = 16  # of one kind of fault. More elements than this are listed by rows
_PLACES = {
    "wrong": "Rows and columns are the real ones, seen from the front.",
    "undetermined": "Rows and columns are those of the config, and hold only if its wiring does.",
}


def print_board(report: BoardReport) -> None:
    print(report.summary)
    if report.wiring in _PLACES and _any_element_is_listed(report):
        print(_PLACES[report.wiring])
    _print_field("Dead", _elements(report, report.dead_elements))
    _print_field("Inverted", _elements(report, report.inverted_elements))
    pairs = [" with ".join(_element(report, n) for n in pair) for pair in report.stuck_together]
    _print_field("Stuck", pairs)
    _print_field("Undetermined", _elements(report, report.undetermined_elements))
    _print_field("States", list(_states(report)))
    for part in (report, report.band, report.states):
        for note in part.notes if part else ():
            _print_field("Note", [note])
    if report.config_lines:
        print("\nPut these lines into the config, in place of any keys of the same names:\n")
        print("\n".join(report.config_lines))


def _print_field(name: str, lines: Sequence[str]) -> None:
    for number, line in enumerate(lines):
        print(f"{'' if number else name + ':':13} {line}")


def _any_element_is_listed(report: BoardReport) -> bool:
    faulty = report.dead_elements or report.inverted_elements or report.stuck_together
    return bool(faulty or report.undetermined_elements)


def _real_number(report: BoardReport, number: int) -> int:
    return report.element_order[number - 1] if report.element_order else number


def _place(report: BoardReport, number: int) -> tuple[int, int]:
    row, column = divmod(_real_number(report, number) - 1, report.columns)
    return row + 1, column + 1


def _element(report: BoardReport, number: int) -> str:
    row, column = _place(report, number)
    real = _real_number(report, number)
    later = "" if real == number else f" now, {real} once the wiring is mended"
    return f"row {row}, column {column} (element {number}{later})"


def _elements(report: BoardReport, numbers: Sequence[int]) -> list[str]:
    if len(numbers) == report.rows * report.columns:
        return ["every element"]
    ordered = sorted(numbers, key=lambda number: _place(report, number))
    if len(ordered) <= _MOST_LINES:
        return [_element(report, number) for number in ordered]
    lines = []
    for row, in_row in groupby((_place(report, n) for n in ordered), key=lambda place: place[0]):
        columns = [str(column) for _, column in in_row]
        lines.append(f"row {row}, column{'s' * (len(columns) > 1)} {', '.join(columns)}")
    return lines


def _states(report: BoardReport) -> Iterator[str]:
    """At the frequency where the board was judged."""
    if report.states is None or report.frequency_hz is None:
        return
    at = report.states.frequencies_hz.index(report.frequency_hz)
    zero_db, one_db = (loss_db[at] for loss_db in report.states.loss_db)
    if (phase_deg := report.states.phase_deg[at]) is not None:
        yield f"{phase_deg:.0f}° apart at {report.frequency_hz / 1e9:.4g} GHz; the ideal is 180°"
        yield f"against the plate, state 0 loses {zero_db:.1f} dB and state 1 {one_db:.1f} dB"
