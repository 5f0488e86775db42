"""Waves across the grid of elements, and what readings say about them.

`auto`, tracks, twins and the board check all find their waves here.

Notation:
    N    the number of switches
    n    the number of readings
    x    the switches' signs in one pattern: -1 for state 0, and +1 for state 1      (N)
    w    a wave's field at each switch, summed over the switch's elements            (N)
    a    that wave's complex amplitude, so that the switches' slopes are a w
    z    the response of a pattern to a wave, Σ_i w_i x_i
    d    the direct path
    y    the readings, d + a z + e                                                   (n)
    e    all else: other waves, unequal elements, coupling and noise                 (n)

`wave` defines a wave and `layout` the switches. `candidates` lists the waves that are considered,
`evidence` weighs each, and `posterior` holds the outcome. `pursuit` fits waves one after another,
and `directions` turns a wave into the place of the receiver. `expectation` predicts each switch's
slope from the others', and `faults` names the switches that break with that.
"""
