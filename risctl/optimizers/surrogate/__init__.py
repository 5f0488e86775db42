"""The statistical model of the channel behind the `auto` optimizer: a Gaussian process.

It follows Rasmussen and Williams, Gaussian Processes for Machine Learning (2006), cited as GPML.

Notation:
    N   switches        n   readings        J   outputs
    x   a pattern's signs, -1 for state 0 and +1 for state 1                        (N)
    c   the centre from which signs count, 0 until readings are summarized          (N)
    u   the offsets x - c                                                           (N)
    y   the readings                                                                (n, J)
    μ   the prior mean of the slopes                                                (N, J)
    h   the trend's functions, with the coefficients β                              (functions)
    g   the Gaussian process, with the kernel k
    K   the covariance of g and the noise among the readings                        (n, n)

    y(x) = u · μ + h(x) · β + g(x) + noise

An *output* is a frequency, a link, or a principal component of them. All outputs share h and k.
Variances are those of one real number, so a complex output has twice as much. The *incumbent* is
the pattern with the lowest expected cost.

The model:      `priors`, `kernel`, `features`, `neighbours`, `wave_model`
Inference:      `posterior`, `trend`, `evidence`, `drift`, `wave_set`, `suspects`, `spectrum`
One round:      `learner` fits, and `planner` names the incumbent, its `rivals` and the `design`
The search:     `opening`, `rounds`, `phase_test`, `polish`, `view`
The result:     `findings`, `headroom`
"""
