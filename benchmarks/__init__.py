"""Speed against peers and targets, outside the test suite. docs/performance.md holds the figures."""
