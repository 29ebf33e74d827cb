"""The public benchmarks: their generators and their best known values."""
