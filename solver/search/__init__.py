"""The search for a plan: a genetic algorithm on islands, whose children take short walks.

Start with the three loops, from the outside in:

- `genetic` runs the islands epoch by epoch, with `migration` between epochs, until `stopping` ends
  it. `scaling` fits its `settings` to the `problem`, and `postponing` puts off what can wait.
- `island` takes one `population` through an epoch, by `starts`, `selection`, `crossover` and
  `mutation`.
- `walk` improves one child. It draws `moves` by the weights in `move_table`. They make their random
  choices in `picking`, from the hints of `congestion`.

All of them change the placement in a `space`, which `pinning` holds to the pinned caches. `scoring`
has the `objective` rate that placement on a `working_set` of cases, while `cut_off` counts what is
unserved. `checking` confirms a new `best` on every case.

`bound`, `enumeration` and `stage` serve the searches in `solver.exact`.
"""
