"""What to try on a hard market, as tables. The solvers and thresholds measured best."""
