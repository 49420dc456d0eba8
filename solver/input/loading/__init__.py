"""This folder turns keys and files into a checked scenario. Start reading at `drafting`.

1. `sources` finds the keys. `keys` and `provider_keys` check them, with help from `key_values`.
2. `assemble` joins the files into nodes and links. It calls on `node_tables`, `rings`, `sites`,
   `traffic`, `demand`, `spelling` and `links`, whose loads come from `link_loads`.
3. `drafting` adds the `gateways` and the `providers`, with their `provider_demand` and their
   `cache_models`. The result is a `draft`, which is refused if it has any `faults`.
4. The draft becomes a `Scenario`, and `pinning` adds its pins.

Along the way, *notes* say what the planner's own rules did to the input, and *warnings* say what
was guessed or left out. `doubts` and `currency` add to the warnings. `origins` remembers a
scenario's keys, and `plans` reads a given plan as the caches of a scenario.
"""
