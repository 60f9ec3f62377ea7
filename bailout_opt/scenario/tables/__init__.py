"""Tables of banks and exposures, as people really save them.

    bytes  ->  Grid: rows of cells  ->  Frame: headings, units and data  ->  banks, or links
    opening    grid                     framing, selection, shapes           banks, edges, matrix

A table is read once, when the scenario is loaded, and takes the place of its file in the data. What
cannot be read without a guess is refused with its cell; what is left out or converted is announced.
"""
