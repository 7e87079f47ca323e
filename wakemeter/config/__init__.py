"""Typed settings of ship and shore."""
