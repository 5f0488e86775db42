"""The check of a new board: its wiring, its elements and its band.

`slopes` measures what each element adds to a reading. `wiring` finds the order under which those
slopes form waves, `images` tells that order from its mirror images, and `verdict` weighs both.
`elements` takes the readings for the test of `risctl.waves.faults`, and `band` compares
frequencies. `course` runs them in turn.
"""
