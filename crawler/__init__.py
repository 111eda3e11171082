"""Sources, the neighbour cache, the rate limiter, the job store and the workers."""
