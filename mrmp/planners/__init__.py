"""Planners: each routes robots round reservations, and knows no coordinator."""
