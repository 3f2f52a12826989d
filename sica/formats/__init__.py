"""The files that hold a graph, a saved model or the record of a run."""
