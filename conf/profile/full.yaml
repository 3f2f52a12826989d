name: full
changes: {}
