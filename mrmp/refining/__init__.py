"""Making a valid plan better by convex optimisation."""
