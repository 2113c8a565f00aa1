"""One file per format. Readers return plain values, and say what they understood in a `Journal`."""
