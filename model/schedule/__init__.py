"""The question to the optimiser and its answer: problem, steps, totals, plan, verification and reasons."""
