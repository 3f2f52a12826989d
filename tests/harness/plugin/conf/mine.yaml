defaults: [config, _self_]
name: mine
seeds: 2
methods: [empty]
dataset: {d: 7}
