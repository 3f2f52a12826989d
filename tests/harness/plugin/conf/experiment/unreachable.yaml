# @package _global_
defaults:
  - override /dataset: beijing

name: unreachable
dataset: {url: "${oc.env:TOY_URL}"}
methods: [empty]
figures: false
