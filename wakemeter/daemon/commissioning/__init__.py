"""What `inspect` and `doctor` find out. Nothing here transmits on CAN or touches the spool."""
