"""From layers to places: what can be built on, and what each place is like."""
