"""Resource estimates for a walk and a solve, from gate counts and the solver's plan."""
