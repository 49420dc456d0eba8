"""What is to be planned, as plain data: a network, its demand and the rules."""
