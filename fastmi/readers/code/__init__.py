"""Read source code by what one step does: text -> syntax tree -> trace of one step -> sheet.

`languages` parses, and `lowering` gives every language the tree of Python. `interpreter` follows that tree on the
symbols of `values`, and notes in a `trace` what is done with the step size. `flows` makes a step of a trace, `steps`
tries each function of a file, and `lists` reads the files that have coefficients and no step.
"""
