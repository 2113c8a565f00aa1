"""Published cases, each run beside the figures of its paper. One file for each case."""
