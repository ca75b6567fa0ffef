"""Joint growth and survival, with every latent variable integrated out (Reinke et al. 2020).

`run` leads through the steps: `prepare` turns a study into the records of a `model`, `fitting` finds its best form,
`answer` gathers the `estimates`, `checks` raises doubts about them, and `wording` says it all as a result.
"""
