"""Joint growth and survival, with every latent variable integrated out (Reinke et al. 2020)."""
