"""The constants that steer the engine, each with its meaning.

Unless a source is named, a value was found by trial on the trust suite and the gallery. None is
particular to a problem, and all are pure numbers.
"""

from dataclasses import dataclass

from ..experiment.choice import MOST_COLUMNS


@dataclass(frozen=True)
class Damping:
    """Of a step. Dampings are relative to the mean diagonal of JᵀJ."""

    first: float = 1e-4
    first_if_nonlinear: float = 1.0  # from random weights, where long steps may change the branch
    least: float = 1e-12  # near the rounding error of JᵀJ in float64
    most: float = 1e6
    trials: int = 6  # dampings that one step may try
    growth: float = 6.0  # after a trial that fails
    # After a success: the factor for a gain ratio above each bound (after Marquardt, 1963).
    by_gain: tuple[tuple[float, float], ...] = ((0.95, 0.1), (0.7, 0.33), (0.3, 0.6), (0.0, 1.5))
    chords: int = 5  # corrections with the same factor, at most
    chord_above: float = 1.2  # true loss over predicted loss, from which a correction is tried
    chord_gain: float = 0.9  # a correction must leave less of the loss for another to follow


@dataclass(frozen=True)
class RowSettings:
    """The points and the weights of the least-squares problem."""

    # The usual number of points, by a region's dimension: where it fills the domain, and where not.
    inside: tuple[int, ...] = (0, 600, 2000, 2600)
    on_edge: tuple[int, ...] = (0, 250, 500, 700)
    # This share of the points crowds towards the faces, evenly over the decades between these
    # depths. A thin layer could otherwise hide between a condition and the nearest point.
    graded: float = 0.25
    graded_depths: tuple[float, float] = (1e-6, 0.1)
    condition_weight: float = 10.0  # over an equation's, or a stiff problem drops its start
    outlier: float = 30.0  # times the median squared norm of J's rows: `softens` sets in there
    # An equation's rows grow with its coefficients, up to this many times those in the weakest
    # share of the domain. Beside a metal, the equation in the air would otherwise not count.
    contrast: float = 1e3
    weakest: float = 0.05
    stiff: float = 10.0  # times those: from here on, a step may leave the weakest share unsolved
    pool: int = 3  # candidates for each point that is placed by the residual
    # The most columns, and the factor on the usual number of points. A step's cost grows with the
    # square of the first, so a large network starts with few, and gets more as they stall.
    efforts: tuple[tuple[int, float], ...] = ((700, 0.5), (1400, 0.9), (MOST_COLUMNS, 1.0))
    shrinking: float = 0.9  # an output's size falls no faster, or a poor start would freeze it
    least_size: float = 1e-3  # of a trained network's output
    survey_points: tuple[int, int, int] = (2048, 2048, 8192)  # in one, two, and more dimensions
    light_survey: int = 8  # a light system surveys this many times fewer
    light_fewest: int = 64  # points for each constraint of a light system


@dataclass(frozen=True)
class Marching:
    """Solving up to a horizon that moves, after Krishnapriyan et al. (2021). Shares of the span."""

    first_share: float = 0.05
    strides: tuple[float, float] = (0.04, 0.15)  # the shortest and the longest
    longer: float = 1.5  # the factor on a stride that took two steps at most
    shorter: float = 0.8  # on one that took more than four
    solved: float = 3e-3  # the misfit at which the horizon moves on
    patience: int = 6  # steps, after which it moves on anyway
    unsolved: float = 0.03  # moving on from a larger misfit is an overrun
    patience_if_unsolved: int = 12  # as where a front forms
    overruns: int = 3  # in a row, after which the march has lost the solution


@dataclass(frozen=True)
class Estimation:
    """Of the error. `explained` is the share of the residual that the estimate's step removes."""

    dampings: tuple[float, ...] = (1e-12, 1e-9, 1e-6, 1e-4, 1e-2)  # tried in turn
    overfit: float = 1.1  # a step that leaves more of the residual on other points fits noise
    blinding: float = 1e-8  # a larger damping hides the errors that grow most
    denser: float = 3.0  # times the points, on which those show with less damping
    pool: int = 12  # more candidates than a step has, so that a narrow source is found
    least_explained: float = 0.1  # the estimate is divided by `explained`, but by no less
    unexplained: float = 0.3  # under this, the error is at least the share where an equation fails
    well_explained: float = 0.7  # under this, an estimate is made again with the most columns
    singular_below: float = 0.9  # `explained` under which a peak of the residual is a singularity
    singular_factor: float = 2.0  # there the step finds about half of the error
    all_explained: float = 0.95  # above this, the rows' weights do not change the step
    overlooked: float = 2.0  # times the softened estimate: an output's error that it has missed
    least_variation: float = 0.1  # of its amplitude: what a nearly constant field is measured by
    zero: float = 1e-7  # of its expected size, under which an output may be zero
    noise: float = 10.0  # times its error, under which it may be zero too
    rounding: float = 1e-14  # of a constant: what it may miss a condition by
    # Of the other outputs' summands: a larger residual drives an output away from a constant, or
    # from zero. A smaller one is put down to their errors.
    driven: float = 0.2
    driven_from_zero: float = 1e-4


@dataclass(frozen=True)
class Diagnostics:
    """Of ill-posed problems."""

    free: float = 1e-3  # the resistance under which the constraints do not fix a mode
    rigid: float = 1e-11  # the same for a polynomial, whose test is exact but for rounding
    unbalanced: float = 0.01  # the misfit from which a problem with such a mode is in conflict
    nearly_solved: float = 1e-3  # the misfit under which a nonlinear problem's null mode counts
    over_damping: float = 10.0  # a mode that J resists this much more than λ does is held by J
    constant: float = 0.01  # a mode that varies by less of its size is a constant
    dominant: float = 0.2  # the share of the residual from which a constraint is named
    in_conflict: float = 1e-9  # the same in a conflict
    gathered: float = 1 / 3  # the share of the squared residual that makes a peak
    at_a_place: float = 1e-4  # the weight under which a mode's residual counts ever less
    mode_points: int = 128
    mode_iterations: int = 4  # of inverse iteration
    stationary: float = 0.5  # a step that leaves more of the loss is near a least loss
    smooth: float = 0.5  # the share of a remainder that polynomials must fit, for a conflict
    degree: int = 4  # of those polynomials
    # A polynomial that all but vanishes on a region is not smooth there: on a polygon that stands
    # for a circle, x² + y² − r² is a row of teeth. This is the cut-off of their singular values.
    vanishing: float = 3e-3
    rounding: float = 1e-7  # a misfit under this says nothing
    near: float = 0.03  # of the domain: the reach of a peak of the residual, or of a face
    broken: float = 0.1  # of its terms: a residual at which an equation fails outright
    root_slack: float = 1e-3  # of its largest size, by which a root's argument may be negative


@dataclass(frozen=True)
class Counting:
    """Of conditions. Lengths and rates are relative to the domain."""

    depths: tuple[float, float] = (1e-12, 0.05)  # at which modes are compared
    singular: float = 30.0  # a mode this many times steeper at the boundary marks a singular point
    quick: float = 1e6  # the rate or wavenumber at which only the highest derivatives count
    decaying: float = 0.1  # of its size: the real part from which a mode decays
    wall_points: int = 128  # at which conditions are counted
    region_points: int = 512  # that show which of those a condition covers
    lacking: float = 0.015  # the share of the walls that must lack a condition
    spare: float = 0.05  # the share with one too many, from which nothing is claimed
    most_points: int = 3  # a condition at more single points is taken for readings


@dataclass(frozen=True)
class Growth:
    """Of errors. An exponent is the natural logarithm of the factor by which one grows."""

    visible: float = 8.0  # the exponent up to which the network's own estimate sees it
    mild: float = 3.0  # the same if that estimate has to be damped
    unfixable: float = 18.0  # that of a mode that no condition at its small end can fix
    hidden: float = 10.0  # times the network's estimate: a grown error that is named as the cause
    times: int = 32  # stretches of time in which the rate is bounded
    places: int = 32  # points in each
    wavenumbers: tuple[float, ...] = (0.1, 4.0, 16.0, 64.0)  # in space, at which it is bounded
    per_slab: float = 2.0  # the exponent that a slab spans
    fewest_slabs: int = 16
    most_slabs: int = 120
    time_degree: int = 5  # of the polynomials in a slab
    most_degree: int = 23  # the same along each coordinate in space
    modes: int = 100  # functions of space, for all outputs together


@dataclass(frozen=True)
class Trivial:
    """The search for a solution beside zero."""

    faint: float = 1e-6  # of a new network's outputs, which is then as good as zero
    sizes: tuple[float, float, int] = (1e-6, 1e12, 73)  # among which the nonlinear one is sought
    starts: tuple[float, ...] = (2.0, -2.0, 16.0, -16.0)  # times that size
    steps: int = 25  # from each, at most
    gone: float = 0.01  # of its start, at which a field has gone back to zero
    solved: float = 1e-4  # the misfit of a solution


@dataclass(frozen=True)
class Block:
    """The solves for the linear block. A change is relative to the fields' variation."""

    most: tuple[int, ...] = (700, 3600)  # columns, in one coordinate and in more
    whole_span: float = 0.35  # of those, before a run is cut into windows
    budget: float = 0.5  # the share of the steps that it may take before the network has its turn
    least_budget: int = 100  # from which it goes before a trained network
    beyond_the_network: float = 1e-6  # an error on which the network's steps would not improve
    growth: float = 0.5  # of the sines, from one solve to the next
    least_growth: float = 0.25  # a smaller one could not estimate the error
    rows: float = 2.2  # of the equations, for each column
    on_edge: float = 0.7  # times a condition's usual points, for each coordinate
    at_walls: float = 0.3  # the share of a shape's points that moves towards its walls
    wall_depth: float = 0.1  # the most that is left of the way there
    spare_rows: int = 600  # all conditions together have no more than these and one a column
    chance: float = 0.25  # of what sines would take from a residual of noise, which is no gain
    validation: float = 0.5  # the density of the validation points
    dampings: tuple[float, ...] = (1e-28, 1e-24, 1e-20, 1e-16)  # the first is QR's rounding error
    derivative: float = 0.07  # the factor on a squared residual for each derivative in it
    ridge: float = 0.003  # the cost of the coefficients, as a share of the squared residual
    explained: float = 0.5  # of the residual, from which an estimate ends the solves
    margin: float = 0.1  # of the goal: a change that ends them even so
    steady: float = 0.7  # of the last: a resistance that has not fallen further is a true one
    patience: int = 3  # solves, in which the change must fall by
    gain: float = 3.0  # this factor,
    resolved: float = 0.03  # once it has been this small, or
    hopeless: float = 0.5  # this share of the most columns is used
    floor: float = 1.1  # three residuals within this factor of each other end the solves
    slow: float = 0.03  # of the residual: a solve that leaves more looks for rough places
    locally: float = 0.2  # the factor on a change near a hole, relative to the variation there
    for_holes: int = 1  # further solves for the sake of that, at most
    core: float = 0.25  # of a place's own points, which count as near it
    shaped: float = 0.5  # the change under which the residual shows where the field is rough
    flat: float = 1e-3  # of its expected size: a field that varies less may be constant
    newton_steps: int = 4  # on the same sines, at most
    halvings: int = 4  # of a Newton step that raises the residual
    chords: int = 12  # further steps with the same factor, at most
    settled: float = 2.0  # times the predicted residual, at which they end


@dataclass(frozen=True)
class Basis:
    """The linear block's sines."""

    first: tuple[int, ...] = (20, 64, 125)  # in one, two, and more dimensions
    at_a_place: float = 0.5  # times as many
    spare: float = 18.0  # the resolution at which the band is half of Nyquist's
    overlap: float = 0.5  # of the old band, where a new slab starts
    dense: int = 3  # axes, beyond which a sine varies along only some
    wave_band: float = 3.0  # times the band: the shortest free waves that it takes
    undamped: float = 0.1  # of its wavenumber: the most at which a free wave decays
    greed: float = 0.7  # the power of its gain by which a direction gets new sines
    exploring: float = 0.2  # of the mean, which every direction gets on top
    fewest: int = 3  # sines in a slab
    most_near: float = 0.75  # the share of the interior's points that goes to rough places


@dataclass(frozen=True)
class Windows:
    """Of time. A window's own error is that which it would have from an exact start."""

    most: tuple[int, ...] = (150, 2600, 2600)  # columns, by the number of coordinates
    most_if_nonlinear: tuple[int, ...] = (150, 1200, 1200)  # past which the network is quicker
    steps: int = 30  # of the network in a window, at most
    few_steps: int = 12  # after a window with no more comes one twice as long
    first_steps: int = 80  # the same from random weights
    first: float = 0.1  # of the span
    remainder: float = 1.3  # times a window's length: so much of the span is taken at once
    slack: float = 3.0  # times its goal: an error for which a window is not halved
    cheap: float = 0.2  # of the most columns: after a window with fewer comes one twice as long
    share: float = 0.2  # of the goal, for each window's own error
    share_if_nonlinear: float = 1e-3  # where errors are apt to grow
    share_if_stable: float = 0.02  # of a nonlinear PDE that shows no such growth
    shortest: float = 0.04  # of the span: a window whose failure ends a trial by the block alone
    loosest: float = 1e-3  # the most that it is relaxed to, where a field has died away
    gain: float = 2.0  # by which halving a window must lower its error
    halvings: int = 8  # of one window, at most
    in_vain: int = 2  # the same once they no longer gain
    slow: int = 3  # windows in a row, whose pace may show that the end is out of reach
    runs: int = 3
    again: float = 0.1  # of the goal, at which a second run aims
    finest: float = 1e-11  # the least own error that it asks for


@dataclass(frozen=True)
class Suspects:
    """Corners, holes and jumps. Shares are of the squared residual."""

    few: int = 8  # holes and re-entrant corners, which all get their inputs at once
    near: float = 0.1  # the weight under which a point belongs to a place
    gathered: float = 0.12  # the share from which a place matters
    alike: float = 0.25  # of the largest share, from which another matters too
    at_once: int = 4
    around: int = 256  # of its own points, which show the parts that a place lies in
    core: float = 0.4  # of a place's own points, on which the field's steepness is judged
    # Of its variation on those: the field is steep if it keeps more on points ten times nearer.
    steep: float = 0.16
    goal: float = 3e-3  # of the block's rough solve, before a network is trained
    most: int = 700  # its columns


@dataclass(frozen=True)
class Crowding:
    """Of a condition's points towards a rough place."""

    extra: float = 0.8  # over its usual points, for a place that has all of the interior's
    points: int = 1024  # of a level
    levels: int = 10
    first_step: float = 0.03  # in the unit cube
    far: float = 0.5  # the place's weight, beyond which a region does not pass it
    level: float = 2.0  # weights within this factor of the least are as near as a region gets


@dataclass(frozen=True)
class Pace:
    """One run of steps. It has stalled when `steps` of them have gained less than `gain`."""

    steps: int
    gain: float
    density: float = 1.0  # more points lower the noise that remains
    pool: int = RowSettings.pool  # a larger one finds more points in a thin front
    is_refinement: bool = False  # the branch is chosen, and what remains is accuracy


@dataclass(frozen=True)
class Search:
    """Over strategies. Errors are estimates of `Estimate.error_without_offset`."""

    exploring: Pace = Pace(8, 1.5)
    refining: Pace = Pace(20, 1.25, density=1.5, pool=12, is_refinement=True)
    escaping: Pace = Pace(16, 1.25)  # from a saddle, which is slow at first
    more_columns: Pace = Pace(2, 2.0)  # a stall at this pace raises the effort
    right_branch: float = 0.02  # an error under which only a thin layer is a reason to restart
    singular: float = 0.15  # the same for a linear problem with a singular point
    lost: float = 0.3  # an error from which on a solution is not even roughly right
    near_miss: float = 1.6  # times the goal: within the tolerance, and worth no dear new start
    within_reach: float = 5.0  # times the goal: further refinement may yet get there
    fewest_steps: int = 3  # before the first estimate
    # With more columns than this from the first step on, and a goal that MAD-L may meet, the first
    # estimate comes before any step.
    dear_columns: int = 2100
    loose: float = 2e-3
    loose_density: float = 0.5  # of that estimate's points
    between_estimates: int = 20  # steps, at most
    worth_a_change: int = 12  # steps that must be left for more columns or a restart to pay
    undamped: float = 1e-2  # the damping under which a step's size says something of the error
    small_step: float = 3.0  # times the goal: a step that moves the fields less gets an estimate
    smaller_step: float = 0.3  # the least factor on that, after an estimate that misses the goal
    at_rest: float = 0.5  # of their error: fields that moved less in the last steps have stalled
    rounding: float = 1e-8  # an error so small is the solver's limit, wherever it gathers
    conflict_overruled: float = 10.0  # by a misfit this many times smaller


@dataclass(frozen=True)
class Starts:
    """From random weights. A sharpness is the factor on the first layer's usual size."""

    plain: float = 3.0
    layered: float = 4.0
    sharp: float = 15.0
    layer: float = 1e-4  # the thickness that a stretch resolves best, as a share of the domain
    density: float = 0.1  # of the points from which the outputs' sizes are guessed
    dead: float = 0.1  # of its layer's usual size, under which an input or an output is unused
    revived: float = 0.15  # of that size: the random weights that it then gets


@dataclass(frozen=True)
class Latent:
    """Least squares in z."""

    first_damping: float = 1e-3
    stalled: float = 2e-3  # a step that lowers the loss by a smaller share has stalled
    stalls: int = 2  # in a row, which end the tuning
    warm_up_steps: int = 5  # before the weights are tuned
    warm_up_density: float = 0.2


@dataclass(frozen=True)
class Coarse:
    """The quick solve of a sweep's rows."""

    least_goal: float = 4e-4  # below this, so few points are slower than the usual number
    density: float = 0.1
    columns: int = 700
    first_damping: float = 3e-6
    steps: int = 10  # at most
    promising: float = 0.7  # of the goal, since a damped step is shorter than the error
    search_density: float = 0.4  # of the points that look for a gathered residual
    least_spread: float = 10.0  # the effective number of those that must hold it


@dataclass(frozen=True)
class Pretraining:
    """Autoscaling, and the joint least squares over all tasks."""

    scaling_goal: float = 3e-3
    scaling_steps: int = 300  # at most
    smoke_scaling_steps: int = 5
    candidates: int = 32  # tasks among which the typical one is chosen
    rows: int = 3600  # of a joint step
    good_enough: float = 2e-5  # a misfit that a few steps on one task improve on anyway
    pace: Pace = Pace(15, 1.3)


@dataclass(frozen=True)
class Settings:
    damping: Damping = Damping()
    rows: RowSettings = RowSettings()
    marching: Marching = Marching()
    estimation: Estimation = Estimation()
    diagnostics: Diagnostics = Diagnostics()
    counting: Counting = Counting()
    growth: Growth = Growth()
    trivial: Trivial = Trivial()
    block: Block = Block()
    basis: Basis = Basis()
    suspects: Suspects = Suspects()
    windows: Windows = Windows()
    crowding: Crowding = Crowding()
    search: Search = Search()
    starts: Starts = Starts()
    latent: Latent = Latent()
    coarse: Coarse = Coarse()
    pretraining: Pretraining = Pretraining()


SETTINGS = Settings()
