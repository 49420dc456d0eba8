"""Pictures of a network: `layout` places the nodes, and `network` draws them with their loads."""
