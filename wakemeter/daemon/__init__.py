"""The onboard process: sources, clock, spool and uplink."""
