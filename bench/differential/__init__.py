"""The differential soak: volcut on oracles such as users write, against HiGHS or Clarabel on the whole model.

A family makes a `problem`, `variants` chooses how it is put to volcut, `run` solves it, and `referee` checks it.
"""
