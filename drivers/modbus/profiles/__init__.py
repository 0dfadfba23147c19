"""The register maps of known instruments, and what their status registers mean."""
