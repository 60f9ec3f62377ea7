"""`bailout init`: a commented scenario for an analyst's own tables.

It proposes options, and then reads the tables with them as `load` does, so the two cannot disagree.
"""
