"""What is expanded: statistic files, their formulas and their cumulant series."""
