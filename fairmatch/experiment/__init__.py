"""The experiment of Rasheed, Desai, Ghalme and Gujar: four objectives on four measures."""
