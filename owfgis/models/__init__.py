"""Plain numbers in, numbers out: no GIS and no files."""
