"""What a walk and a solve cost, from the gates' counts and the solver's plan."""
