"""Keeping a link tuned while things move, with an extended Kalman filter for each value.

It follows Bar-Shalom, Li and Kirubarajan, Estimation with Applications to Tracking and Navigation
(2001), cited as BLK.

Notation:
    N   the number of switches
    x   a pattern's signs, -1 for state 0 and +1 for state 1                        (N)
    y   one value of a reading
    s   the filter's state, which `state` lays out                                  (S)
    P   its covariance                                                              (S, S)
    H   the derivatives of Re y and Im y by the state                               (2, S)
    R   the covariance of all that the state does not explain                       (2, 2)
    F   the derivatives of the next state by this one                               (S, S)
    Q   the variance that each step adds to the state                               (S)

The *incumbent* is the best pattern by the filters' means, and a *probe* a pattern near it.

One filter:     `state`, `initial`, `kalman`, `innovation`, `motion`, `adaptive_noise`
Manoeuvres:     `periodogram`, `turns`
All of them:    `view`, `filter_bank`, `probes`
The course:     `tracker`, `acquisition`, `link_level`, `memory`
"""
