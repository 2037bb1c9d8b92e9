"""The part of a response that a run has not computed: predicting it, and estimating what its lack costs."""
