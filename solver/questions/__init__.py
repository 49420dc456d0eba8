"""Questions about a plan once it is found: what if something fails, and what to build first."""
