"""The ship's blocks on disk, kept until the shore has receipted them."""
