"""Bytes to readings. Decoders take bytes and a time, and own no socket."""
