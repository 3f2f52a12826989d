_target_: sica_bench.datasets.files.files
data: ??? # a table, or a folder of tables and their true graphs
truth: null # a graph in any form that `sica score` reads
# The options of `sica fit` for reading a file. For several names: "dataset.exclude='id,site'"
columns: null
exclude: null
missing: null
drop_incomplete: false
encoding: null
delimiter: null
decimal: null
header_line: null
sheet: null
