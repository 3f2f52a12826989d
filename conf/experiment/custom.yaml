# @package _global_
name: custom
figures: false
