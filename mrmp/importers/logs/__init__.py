"""Recorded logs in CSV, as loggers, motion capture and spreadsheets write them. `log.read_log` reads one.

`table` finds the header and the cells, `cells` reads them as numbers, and `clock` and `dates` as times.
"""
