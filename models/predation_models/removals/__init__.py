"""What removed sea lions would have eaten: ODFW (2022), Appendix 1, and ODFW et al. (2019), III F."""
