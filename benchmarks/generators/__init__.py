"""Seeded scenarios, written from the papers' descriptions. One seed gives one scenario."""
