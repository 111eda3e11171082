"""The constants that turn standard errors into the 95% interval of a ratio."""

from statistics import NormalDist

NORMAL_QUANTILE = NormalDist().inv_cdf(0.975)
# This is Student's quantile for a dozen or so groups, since about that many groups of the core
# method's random walks (its tours) hold most of a crawl's variance.
CRAWL_QUANTILE = 2.2
# An interval reaches at most this far on the log scale, so that its ends stay finite.
LONGEST_LOG_REACH = 30.0
