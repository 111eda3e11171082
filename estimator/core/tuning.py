"""Every constant of `core` that bears on its accuracy. docs/core.md has the formulas.

`python -m benchmarks.core_ablation` measures what each mechanism buys, by changing these.
"""

# Rounds. Sizes are in lists, and are turned into calls at the crawl's mean price.
FIRST_ROUND = 48  # For each start.
SMALLEST_ROUND = 64
ROUND_GROWTH = 0.2  # A round's share of the calls so far.
OPEN_HORIZON = 2000  # What a crawl plans for when it has no budget.
VISITS_PER_LIST = 4  # Tours that need fewer lists than this are going in circles.
VARIANCE_POWER = 2.5  # A visit's variance goes with this power of the copies still unknown.

# Size 5 of the known graph. What a round may spend in CPU time grows with its calls: this many pay
# for an exact count of a few seconds, and this many for one root in each replicate of a sample.
CALLS_PER_COUNT, CALLS_PER_ROOT = 400, 8
FEWEST_ROOTS, MOST_ROOTS = 8, 512
# Roots are drawn by a blend of powers of the degree: cliques lie all over the core, while
# forks gather at its largest hubs.
ROOT_POWERS, ROOT_BLEND = (1, 2, 3), (0.45, 0.4, 0.15)

# The search for hubs.
SEARCH_SHARE = 0.75  # Of a round, while the search pays.
PROBING_SHARE = 0.05  # Of a round otherwise, which shows when it pays again.
SEARCH_LIMIT = 0.45  # Of the whole budget.
SEARCH_PAYOFF = VARIANCE_POWER  # The variance falls by this much of the share of wedges made known.
STATED_DEGREE_POWER = 1.0  # How much a stated degree, for its price, weighs beside the listers.

# Walkers. From a start few begin, because a walker needs many steps to reach other communities.
# Their number grows by FIRST_WALKERS whenever they have aged by SPLIT_AGE visits, plus MIXING_AGE
# times the share of visits that linger.
FIRST_WALKERS, FIRST_WALKERS_WITH_JUMPS, MOST_WALKERS = 4, 20, 32
SPLIT_AGE, MIXING_AGE = 60, 1000
HOLD_LISTERS = 2  # So many of a walker's latest lists keep a node out of the core...
HUB_DEGREE = 5  # ...unless it has this many times the tours' mean degree.
BRIDGE_CHANCE = 0.5

# Jumps, in the whole network.
TOUR_LENGTH = 5.0  # The visits between jumps, where a random account costs no more than a list.
USUAL_DEGREE = 20  # The mean degree that is assumed until it has been measured.

# Communities, from a start. A repeat is an entry that an earlier list has named too.
WELL_KNOWN = 0.35  # From this share of repeats in the tours' lists, a list with none is telling.
LEAST_CORE_SHARE = 0.02  # Of the network's volume. A core so large makes territories worth having.
APART = 0.2  # Lists are apart from the rest if they share under this much of the usual repeats.
FEWEST_REPEATS = 8  # That a single list must be expected to have, to be judged.
SMALLEST_TERRITORY = 300  # In accounts named.
SCOUTED_LISTS = 24  # So many lists from abroad in one round show a new community.
LOOKOUT_SHARE = 0.03  # Of a round: accounts that are read because they may lie abroad.
SETTLING_LISTS = 150  # Estimates are flagged for so long after a community has been found.
PRIOR_LINKS = 3.0  # The links to the core that the walkers' shares count for.
TOLERATED_MISS = 0.3  # Earlier rounds count for half if they missed this share of the network.

# The model of who is hidden.
SLOPE_PRIOR = 1.0  # The variance of the prior on each of its coefficients.
PRIOR_ENTRIES = 10.0  # A list's own record counts for half once this many entries are known.
MODEL_ERROR = 0.15  # How far its log odds may be off for the accounts that matter to one graphlet.
MATES = 4  # How many of a lister's latest read friends are searched for a triangle.
TRIAL_LOOKUPS = 4

# Intervals: what may have been missed, and when to flag.
UNSEEN_TOURS = 3.0  # The rule of three.
TRAP_ALLOWANCE, TRAP_POWER = 280.0, 1.5  # Standard errors, and a power of the lingering share.
HUB_ALLOWANCE = 1.0  # Hubs, of the degree to which the latest finds extrapolate.
RISING_POWER, FALLING_POWER = 2.0, 5.0  # The margin follows the calls no faster than so.
FEWEST_VISITS = 100
FEWEST_RETURNS = 4.0  # Groups of tours that must have neared the core, for the size to be known.
FLAGGED_FACTOR = 5.0
# An estimate of the network's size that grows with this power of the lists read has no upper
# bound yet. If the core seems this large a part of the network even so, mixing is slow.
UNSETTLED_POWER, SLOW_CORE_SHARE = 0.7, 0.35
