"""What a result means: when and what changed, phases, the profile, checks, and all wording."""
