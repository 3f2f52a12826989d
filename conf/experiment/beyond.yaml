# @package _global_
include: [stress, sachs, ablation]
