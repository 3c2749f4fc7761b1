"""`make benchmarks`. The figures and the method are in docs/performance.md."""
