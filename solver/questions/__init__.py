"""This folder answers questions about a plan once it is found.

Each module answers one, and most take the plan as a `Built`, from `solver.planning.built`. Start
with that, and then with `failures`, which is the shortest.

- What if something fails? See `failures`, `outage`, `risk` and `alternatives`.
- What if the demand grows, or the forecast is off? See `headroom`, `run_out` and `forecast`.
- What do the links and the gateways carry? See `examination`, `shortfalls` and `gateways`.
- What is built first, and what follows? See `rollout` and `next_year`.
- What if the network were different? See `edits`.
"""
