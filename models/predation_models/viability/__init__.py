"""Population viability under sea lion predation: ODFW et al. (2019), Appendices 2 and 3."""
