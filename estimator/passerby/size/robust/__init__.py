"""The default size estimator: two Poisson-Gamma views of the same contacts, averaged."""
