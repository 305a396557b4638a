"""The team's smoothing program (section 9.1), on quadratic B-splines so that it holds between samples."""
