"""Tables and graph files, read as people and their programs save them."""
