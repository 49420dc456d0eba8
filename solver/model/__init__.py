"""What a plan does to the network: its paths, the assignment of demand, and the links' loads.

Start with `evaluator.py`. An evaluator is told of some caches, and then gives the loads of any
case. Its *rule* decides which source serves which node, and is in `fluid/` or `whole_streams/`.

The modules follow the way from a scenario to a figure:

1. `compiled.py` turns a scenario into arrays, and makes its evaluator. `network.py` gathers what
   depends on the graph alone: `costs`, `routes`, `ranking` and `other_traffic`. With the `demand`,
   those make up the evaluator's `inputs`, which never change.
2. `caches.py` and `cases.py` give caches and cases the form that kernels take. `stock.py` counts
   the room at each node, and what a case takes from it.
3. The rule works out `flows` of video from sources to nodes, and adds them up into `loads`.
4. `gauges.py` reads the loads as one figure for each link or direction.
5. `survey.py` does that in many cases, and `unserved.py` judges what those leave without a source.
   `outcome.py` gives one case in full, and `case_view.py` shows one to a programme or a user's
   rule. `tariff.py` has the prices, and turns readings into ports.

Three terms are used throughout. An *arc* is one direction of a link. A *source* is a site or a
gateway. A *network* is what a failure leaves of the graph, and network 0 is the intact one.
Amounts are in streams. A comment such as `[year, arc]` names the axes of an array.
"""
