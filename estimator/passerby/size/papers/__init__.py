"""The Poisson-Gamma models of Naini et al. (2011, 2015), as published."""
