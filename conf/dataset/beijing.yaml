_target_: sica_bench.datasets.beijing.beijing
station: Tiantan
pollutant: NO2
url: https://archive.ics.uci.edu/static/public/501/beijing+multi+site+air+quality+data.zip
