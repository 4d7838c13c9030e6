"""Where the crowd was: the default map, and the joint model of Naini et al. (2015)."""
