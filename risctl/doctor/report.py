"""A diagnosis as text for a terminal."""

import textwrap
from collections.abc import Iterator

from risctl.doctor.diagnosis import Diagnosis
from risctl.settings import printable

_WIDTH = 100


def report(found: Diagnosis) -> str:
    lines = [_wrapped(f"{label:<10}", text) for label, text in _rows(found)]
    return "\n".join([*lines, "", *(_wrapped("- ", advice) for advice in found.advice)])


def _wrapped(lead: str, text: str) -> str:
    indent = " " * len(lead)
    text = printable(text, width=2000)  # an instrument's name may hold anything
    return textwrap.fill(text, _WIDTH, initial_indent=lead, subsequent_indent=indent)


def _rows(found: Diagnosis) -> Iterator[tuple[str, str]]:
    boards, analyzer = found.instruments.get("ris"), found.instruments.get("vna")
    for board in boards if isinstance(boards, list) else ():
        identity = "".join(f", {key} {value}" for key, value in (board["identity"] or {}).items())
        yield "RIS", f"{board['protocol']} on {board['device']}{identity}"
    if isinstance(analyzer, dict):
        yield "VNA", str(analyzer.get("idn"))
    stages = ", ".join(f"{stage} {time_s * 1e3:.1f}" for stage, time_s in found.stages_s.items())
    yield "Reading", f"{found.reading_s * 1e3:.1f} ms" + (f" ({stages})" if stages else "")
    yield "Gain", f"{found.gain_db:.1f} dB over random patterns"
    yield "Noise", "none" if found.snr_db is None else f"SNR {found.snr_db:.1f} dB"
    moved = f"{found.drift_db:+.3f} dB and {found.drift_deg:+.2f}° in {found.drift_over_s:.2g} s"
    yield "Drift", moved if found.drifts else f"none beyond the noise ({moved})"
    effect = "the pattern moves S21" if found.ris_moves_s21 else "none beyond the noise"
    if found.ris_moves_s21 and found.flip_to_noise_db is not None:
        effect += (
            f": {found.effect_to_noise_db:+.1f} dB over the noise, "
            f"one element {found.flip_to_noise_db:+.1f} dB"
        )
    yield "Effect", effect
    if found.settled is not None:
        verdict = "long enough" if found.settled else "too short"
        yield "Settling", f"settle_s = {found.settle_s:g} is {verdict}"
    if found.dead_elements is not None:
        yield "Dead", ", ".join(map(str, found.dead_elements)) or "none"
