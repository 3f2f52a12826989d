"""Drop compiled kernels older than their sources: ``python -m sica_bench.kernel_cache``."""

from .running.versions.kernels import drop_stale_kernels

if __name__ == "__main__":
    drop_stale_kernels()
