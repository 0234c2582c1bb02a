"""The parts that anything is shown in: tables, charts, maps and files, free of any format.

A study describes itself in these, and `outputs` writes them. Neither knows the other.
"""
