"""Methods that plan a whole team: coordinators, task allocation, CLOT and STLcoRRT."""
