"""How jobs are shown on the terminal."""

import json

from risctl.board_check.report import BoardReport
from risctl.cli.board_summary import print_board
from risctl.client.connection import Reply
from risctl.client.display import beam_facts, gains_of, method_of, outcome_of, tags_text, text_table
from risctl.patterns import parse_pattern, to_hex
from risctl.settings import printable

_LARGEST_GRID = 64


def print_job(job: Reply, as_json: bool = False) -> None:
    if as_json:
        print(json.dumps(job, indent=2))
        return
    result = job.result
    reason = f" ({result.stop_reason})" if result and result.stop_reason != job.state else ""
    if job.stop_requested:
        reason = f" ({job.stop_requested} as soon as the present reading is done)"
    print(f"Job {job.id} {job.state} after {job.measurements} readings{reason}")
    oracle = job.request.get("oracle")
    if oracle:
        print(f"{'Oracle:':13}", job.oracle or f"an inline '{oracle.kind}' simulator")
    print(f"{'Optimizer:' if job.kind == 'optimization' else 'Kind:':13}", method_of(job))
    if result and job.kind == "calibration":
        _print_twin(result)
    elif result and job.kind == "board_check":
        print_board(BoardReport.model_validate(result))
    elif result:
        _print_winner(job, result)


def print_details(job: Reply) -> None:
    """What a command that watched the job has either been told or has shown already."""
    lines = [
        ("Label", job.request.label),
        ("Notes", job.request.notes),
        ("Tags", tags_text(job)),
        ("Reading tags", ", ".join(job.measurement_tags)),
        ("Held", job.waiting_for and f"until `risctl resume {job.waiting_for}`"),
        ("Error", job.error),
        *(("Warning", warning) for warning in job.warnings),
        ("Retries", job.retry_count),
    ]
    for name, value in lines:
        if value:
            print(f"{name + ':':13} {printable(value, 1000)}")


def print_table(rows: list[list[str]]) -> None:
    print(text_table(rows))


def _print_twin(result: Reply) -> None:
    report = result.report
    for sentence in report.get("columns", []):
        print(f"In the table, {printable(sentence, 300)}")
    print(f"Stored the {report.model} model as the oracle '{result.twin}'")
    print(f"Errors on {report.readings_held_out} held-out readings, against their variation:")
    _print_figures(
        {"Twin": report.error_db, "Affine fit": report.affine_error_db, "Noise": report.noise_db}
    )
    _print_figures({"Level error": report.get("level_error_db")}, "dB rms")
    by_link = report.get("link_errors_db", {})
    for link, errors in by_link.items():
        if len(errors) > 1:
            span = f"{min(errors):7.2f} to {max(errors):.2f} dB"
            print(f"{link + ':':13} {span} over {len(errors)} frequencies")
        elif len(by_link) > 1:
            _print_figures({link: errors[0]})


def _print_figures(figures: dict[str, float | None], unit: str = "dB") -> None:
    for name, value in figures.items():
        if value is not None:
            print(f"{name + ':':13} {value:7.2f} {unit}")


def _finding(item: tuple[str, object]) -> str:
    name, value = item
    if isinstance(value, dict):
        return ", ".join(map(_finding, value.items()))
    return f"{name} {value:.3g}" if isinstance(value, float) else f"{name} {printable(value)}"


def _print_winner(job: Reply, result: Reply) -> None:
    _print_figures(gains_of(job) | {"Predicted": result.predicted_gain_db}, job.surface.unit)
    objective_db = None if result.objective_db == result.gain_db else result.objective_db
    _print_figures({"Objective": objective_db})
    for name, text in [*outcome_of(result).items(), *beam_facts(job)]:
        print(f"{name + ':':13} {text}")
    known = {k: v for k, v in result.findings.items() if v is not None and k != "headroom_db"}
    if findings := ", ".join(map(_finding, known.items())):
        print(f"{'Found:':13} {findings}")
    if not result.verified and job.kind == "optimization":
        print("The winner was not measured afresh.")
    if job.request.get("difference"):
        print("Each level is that of half the difference between a pattern and its inverse.")
    if result.kept == "found":
        print("The surface is back on the pattern that the job found there.")
    bits, columns = result.pattern, job.surface.columns
    print(f"Pattern:      {to_hex(parse_pattern(bits, len(bits)))}")
    if max(job.surface.rows, columns) <= _LARGEST_GRID:
        for start in range(0, len(bits), columns):
            print(" " * 13, " ".join(bits[start : start + columns]))
