"""The MILP of Baumhof et al. (2023): its formulation, and how CBC is led to solve it fast."""
