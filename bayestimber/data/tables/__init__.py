"""The steps that every reader shares, from a file's bytes to checked columns.

`table.read_table` decodes a file, splits it into cells and finds its header. The other modules
give the columns their roles, choose rows and build samples.
"""
