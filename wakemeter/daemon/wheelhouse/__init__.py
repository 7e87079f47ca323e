"""The page for the skipper: live figures, the trip so far, and health."""
