#!/usr/bin/env python3
"""Publish a software radio's samples for risctl's `zmq` receiver. Needs GNU Radio 3.10.

    python3 flowgraph.py --receiver driver=uhd --transmitter driver=uhd

The radios are reached through SoapySDR: driver=uhd for a USRP, driver=plutosdr or driver=hackrf.
With no --transmitter, send a tone 100 kHz above --frequency-hz from a signal generator.
This has been run with a simulated channel in place of the radios, and never on hardware.
"""

import argparse
import signal
import time

from gnuradio import analog, gr, zeromq

SAMPLE_RATE_HZ = 1e6
TONE_HZ = 100e3  # away from the spike that a radio has at its centre frequency
TONE_AMPLITUDE = 0.5


class Flowgraph(gr.top_block):
    """A tone goes into `transmitter`, and what `receiver` hears is published at `address`."""

    def __init__(self, receiver, transmitter, address, pass_tags=False):
        super().__init__("risctl")
        if transmitter is not None:
            tone = analog.sig_source_c(SAMPLE_RATE_HZ, analog.GR_COS_WAVE, TONE_HZ, TONE_AMPLITUDE)
            self.connect(tone, transmitter)
        self.sink = zeromq.pub_sink(gr.sizeof_gr_complex, 1, address, 100, pass_tags, -1)
        self.connect(receiver, self.sink)


def tuned(radio, frequency_hz, gain_db):
    radio.set_sample_rate(0, SAMPLE_RATE_HZ)
    radio.set_frequency(0, frequency_hz)
    if radio.has_gain_mode(0):
        radio.set_gain_mode(0, False)  # automatic gain control would hide the surface's effect
    radio.set_gain(0, gain_db)
    return radio


def main():
    from gnuradio import soapy

    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--receiver", required=True, help="a SoapySDR device")
    parser.add_argument("--transmitter", help="a SoapySDR device that sends the tone")
    parser.add_argument("--frequency-hz", type=float, default=5.53e9)
    parser.add_argument("--rx-gain-db", type=float, default=30)
    parser.add_argument("--tx-gain-db", type=float, default=0)
    parser.add_argument("--address", default="tcp://127.0.0.1:5555")
    options = parser.parse_args()

    receiver = soapy.source(options.receiver, "fc32", 1, "", "", [""], [""])
    tuned(receiver, options.frequency_hz, options.rx_gain_db)
    transmitter = None
    if options.transmitter:
        transmitter = soapy.sink(options.transmitter, "fc32", 1, "", "", [""], [""])
        tuned(transmitter, options.frequency_hz, options.tx_gain_db)

    flowgraph = Flowgraph(receiver, transmitter, options.address)
    flowgraph.start()
    print(f"Publishing at {options.address}. Ctrl-C stops.", flush=True)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        while True:
            time.sleep(1)
    except KeyboardInterrupt:
        flowgraph.stop()
        flowgraph.wait()


if __name__ == "__main__":
    main()
