# @package _global_
include: [unreachable, small]
