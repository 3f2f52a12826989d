# @package _global_
include: [stress, sachs, ablation, ablation_air_quality]
