"""The random program generator.

A property asks for batches of cases, and describes them with a `GeneratorProfile`. For each case
the generator draws a `Swarm` (the few features that this case uses), builds the ops move by move,
and then chooses a start state that exercises them.

- `batches`, `case_counts`: what a property asks for, and how many cases each backend gets.
- `choices`, `kinds`, `matrices`: random values, the groups of op kinds, and random matrices.
- `swarm`, `context`: the options of a property, and the features and registers of one program.
- `op_builder`, `mutations`: one valid op, either new or an earlier one with a field changed.
- `partial_program`, `program_builder`, `start_states`: a whole program and its start state.
- `size_sweeps`, `large_states`, `stateful_sequences`, `measurements`: cases of particular shapes.
- `op_enumerations`, `gate_enumerations`: all short sequences of ops, and all placements of gates.
- `gates`, `implementations`: cases for gate simulators, and for users' circuits for ops.
"""
