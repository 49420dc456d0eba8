"""What a placement does to the network: paths, assignment of demand, link loads."""
