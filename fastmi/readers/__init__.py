"""Read a method in the shape that people have it.

`kinds` picks a parser, which takes text to a `Sheet` of numbers for each method, and `text` takes one of these.
`layouts` and `variants` list the methods that a sheet could mean,
and `choice` takes one by names, structure and sums. The order of a method never chooses, and a reading never repairs.
"""
