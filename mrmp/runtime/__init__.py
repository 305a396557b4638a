"""What every part of mrmp needs from its process: the packages beside it, and reports of each compilation."""
