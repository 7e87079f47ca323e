"""What people see: terminal summaries, HTML reports and exports."""
