"""From keys and files to a checked scenario."""
