"""What a circuit of gates must give: its exact distribution, and how results are compared."""
