"""From result files to a frame, tables, figures and a page."""
