"""What every solver shares: input checks, the noise model and the `Solution`."""
