"""What is to be planned: a network, its demand and the rules, and how they are loaded."""
