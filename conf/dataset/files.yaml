_target_: sica_bench.datasets.files.files
data: ??? # a table, or a folder of tables and their true graphs
truth: null # a graph in any form that `sica score` reads
# The options of `sica fit` for reading a file. For several names: "dataset.exclude='id,site'"
columns: null
exclude: null
missing: null
categorical: null # columns of levels without an order; a method gets their codes unless it takes categories
drop_incomplete: false
encoding: null
delimiter: null
decimal: null
header_line: null
sheet: null
environment: null # the column that names each row's site or condition
group: null # the column that tells one series from the next
targets: null # label -> columns changed there: "dataset.targets={treated:[dose]}"
