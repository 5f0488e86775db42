"""A diagnosis as text for a terminal."""

import textwrap
from collections.abc import Iterator

from risctl.doctor.diagnosis import Diagnosis
from risctl.settings import printable

_WIDTH = 100


def report(found: Diagnosis) -> str:
    lines = [_wrapped(f"{label:<10}", text) for label, text in _rows(found)]
    advice = [_wrapped("- ", advice) for advice in found.advice]
    verdict = _wrapped(f"{'Verdict':<10}", f"{found.verdict.capitalize()}. {found.summary}")
    return "\n".join([*lines, "", *advice, "", verdict])


def _wrapped(lead: str, text: str) -> str:
    indent = " " * len(lead)
    text = printable(text, width=2000)  # an instrument's name may hold anything
    return textwrap.fill(text, _WIDTH, initial_indent=lead, subsequent_indent=indent)


def _rows(found: Diagnosis) -> Iterator[tuple[str, str]]:
    boards, receiver = found.instruments.get("ris"), found.receiver
    for board in boards if isinstance(boards, list) else ():
        identity = "".join(f", {key} {value}" for key, value in (board["identity"] or {}).items())
        yield "RIS", f"{board['protocol']} on {board['device']}{identity}"
    if receiver:
        label = "VNA" if receiver.get("kind") == "vna" else "Receiver"
        yield label, str(receiver.get("idn", receiver.get("kind")))
    stages = ", ".join(f"{stage} {time_s * 1e3:.1f}" for stage, time_s in found.stages_s.items())
    yield "Reading", f"{found.reading_s * 1e3:.1f} ms" + (f" ({stages})" if stages else "")
    level = "Gain" if found.unit == "dB" else "Power"
    yield level, f"{found.gain_db:.1f} {found.unit} over random patterns"
    for name, link in found.links.items() if len(found.links) > 1 else ():
        noise = "" if link.snr_db is None else f", SNR {link.snr_db:.1f} dB"
        deaf = "" if link.responds else ", no effect"
        yield "Link", f"{name}: {link.gain_db:.1f} {found.unit}{noise}{deaf}"
    yield "Noise", "none" if found.snr_db is None else f"SNR {found.snr_db:.1f} dB"
    if found.outliers:
        yield "Outliers", f"{found.outliers}, the worst {found.outlier_db:+.0f} dB off"
    if found.phase_locked is not None:
        yield "Phase", "locked" if found.phase_locked else "not locked"
    turned = f" and {found.drift_deg:+.2f}°" if found.phase_locked else ""
    moved = f"{found.drift_db:+.3f} dB{turned} in {found.drift_over_s:.2g} s"
    yield "Drift", moved if found.drifts else f"none beyond the noise ({moved})"
    effect = (
        f"the pattern moves {found.quantity}" if found.ris_moves_s21 else "none beyond the noise"
    )
    if found.ris_moves_s21 and found.flip_to_noise_db is not None:
        effect += (
            f": {found.effect_to_noise_db:+.1f} dB over the noise, "
            f"one element {found.flip_to_noise_db:+.1f} dB"
        )
    yield "Effect", effect
    if found.latency_s is not None:
        lag = "too short or faint to see" if found.lag_s is None else f"{found.lag_s * 1e3:.0f} ms"
        yield "Lag", f"{lag}, and latency_s = {found.latency_s:g}"
    if found.settled is not None:
        verdict = "long enough" if found.settled else "too short"
        yield "Settling", f"settle_s = {found.settle_s:g} is {verdict}"
    if found.dead_elements is not None:
        yield "Dead", ", ".join(map(str, found.dead_elements)) or "none"
    if found.undetermined_elements:
        yield "Unsure", f"{len(found.undetermined_elements)} elements are too weak to tell"
