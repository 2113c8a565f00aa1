"""Macro-siting and micro-siting: objectives, searches, and the exact scoring of what they find."""
