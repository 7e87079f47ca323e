"""Speed, memory and size budgets. Run each as `python -m benchmarks.NAME`."""
