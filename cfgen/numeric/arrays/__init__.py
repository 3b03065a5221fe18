"""Arrays of laws: their arguments, the grids of points they are asked at, and their failures."""
