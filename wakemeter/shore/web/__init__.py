"""The fleet's pages and API. Needs the [shore] extra."""
