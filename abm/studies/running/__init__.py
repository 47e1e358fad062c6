"""Running a model many times: here, in other processes or on a cluster, with the same results."""
