"""Runs the example flowgraph under GNU Radio's Python, with a channel in place of the radios.

The channel is one complex128 in a file, which the test rewrites as the emulated RIS latches.
"""

import runpy
import sys

import numpy as np
import pmt
from gnuradio import blocks, gr

example, channel_file, pass_tags = runpy.run_path(sys.argv[1]), sys.argv[2], sys.argv[3] == "True"
BUFFER_SAMPLES = 32_768
TAG_VALUES = [
    pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(0.5)),  # as UHD's rx_time
    pmt.to_pmt({"rate": 1e6, "name": "radio", "locked": True, "count": 3, "big": 2**40}),
    pmt.make_vector(2, pmt.from_complex(1j)),
    pmt.init_u8vector(3, [1, 2, 3]),
    pmt.init_f32vector(3, [1, 2, 3]),
    pmt.init_c32vector(2, [1j, 2]),
    pmt.PMT_NIL,
]


class Channel(gr.sync_block):
    def __init__(self):
        super().__init__("channel", [np.complex64], [np.complex64])
        self.s21 = np.memmap(channel_file, np.complex128, "r")

    def work(self, inputs, outputs):
        outputs[0][:] = inputs[0] * self.s21[0] + 0.05  # the spike at the centre frequency
        for value in TAG_VALUES:
            self.add_item_tag(0, self.nitems_written(0), pmt.intern("tag"), value)
        return len(outputs[0])


class Radios(gr.hier_block2):
    def __init__(self):
        one_stream = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("radios", one_stream, one_stream)
        self.channel = Channel()
        throttle = blocks.throttle(gr.sizeof_gr_complex, example["SAMPLE_RATE_HZ"])
        throttle.set_max_noutput_items(2000)
        # The buffer ahead of the throttle stays full, so samples leave it late.
        self.channel.set_min_output_buffer(BUFFER_SAMPLES)
        self.connect(self, self.channel, throttle, self)


radios = Radios()
flowgraph = example["Flowgraph"](radios, radios, "tcp://127.0.0.1:*", pass_tags)
flowgraph.start()
print(flowgraph.sink.last_endpoint(), flush=True)
sys.stdin.read()
flowgraph.stop()
flowgraph.wait()
