"""Made-up sailing as samples, sums and blocks."""
