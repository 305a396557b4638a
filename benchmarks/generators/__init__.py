"""Seeded scenarios, written from the papers' descriptions. One seed gives one scenario.

Stored results name the generators by module, name and arguments. Keep those, or a run cannot be resumed.
"""
