"""An organiser's rules and decisions, and changes to an allocation that is already published."""
