"""From the bytes of a text file, workbook or Parquet file to a grid of cells."""
