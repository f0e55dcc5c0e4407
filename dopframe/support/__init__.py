"""What every layer uses: errors, arrays, compiling kernels, progress, threads and safe writing."""
