"""A back end runs calls, in this process or on Ray actors, and the scheduler feeds it.

Start reading at `pool`, which says what a back end must do, and then `scheduler`. `choice` opens
either a `local` pool or one of `actors`, on a Ray that `connection` starts or joins. `worker` gets
a process ready for calls. `cores`, `scratch` and `interrupts` deal with the machine.
"""
