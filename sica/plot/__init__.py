"""Figures of a graph, and the layout that the report shares with them.

Only `figures` loads matplotlib's axes, which the command never needs.
"""
