"""The output folder of `sica fit`, and its one self-contained HTML page."""
