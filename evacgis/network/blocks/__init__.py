"""Which edges make up a block of a street, whatever way the street was drawn.

Start reading at `finding`.
"""
