"""Seconds to sums by minute and sailing condition, and the trips in them."""
