"""Reads people's own tables.

Text and workbooks become sheets of cells (`_delimited`, `_aligned`, `_workbook`). On each sheet,
route lists are found by their headings (`_route_lists`), tableaux by the words that head their
margins (`_tableaux`), and whatever remains by its shape (`_islands`). All of them yield `Entries`,
values by name, from which `_transportation` or `_networks` builds a function's arguments.
"""
