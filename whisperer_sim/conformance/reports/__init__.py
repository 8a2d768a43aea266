"""What a run found, put for people and for programs."""
