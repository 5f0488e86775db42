"""How a finished job is shown on the terminal."""

import json

from risctl.client.connection import Reply
from risctl.patterns import parse_pattern, to_hex

_LARGEST_GRID = 64


def print_job(job: Reply, as_json: bool = False) -> None:
    if as_json:
        print(json.dumps(job, indent=2))
        return
    result = job.result
    reason = f" ({result.stop_reason})" if result and result.stop_reason != job.state else ""
    print(f"Job {job.id} {job.state} after {job.measurements} readings{reason}")
    if result and job.kind == "calibration":
        _print_twin(result)
    elif result:
        _print_winner(job, result)


def _print_twin(result: Reply) -> None:
    report = result.report
    print(f"Stored the {report.model} model as the oracle '{result.twin}'")
    print(f"Errors on {report.readings_held_out} held-out readings, against the variation of S21:")
    _print_figures(
        {"Twin": report.error_db, "Affine fit": report.affine_error_db, "Noise": report.noise_db}
    )


def _print_figures(figures: dict[str, float | None]) -> None:
    for name, value in figures.items():
        if value is not None:
            print(f"{name + ':':13} {value:7.2f} dB")


def _print_winner(job: Reply, result: Reply) -> None:
    figures = {
        "Gain before": result.baseline_gain_db,
        "Gain after": result.gain_db,
        "Predicted": result.predicted_gain_db,
        "Objective": None if result.objective_db == result.gain_db else result.objective_db,
        "Improvement": result.improvement_db,
    }
    _print_figures(figures)
    if not result.verified:
        print("The winner was not measured afresh.")
    bits, columns = result.pattern, job.surface.columns
    print(f"Pattern:      {to_hex(parse_pattern(bits, len(bits)))}")
    if max(job.surface.rows, columns) <= _LARGEST_GRID:
        for start in range(0, len(bits), columns):
            print(" " * 13, " ".join(bits[start : start + columns]))
